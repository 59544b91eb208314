package finemap

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/susie"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/example"
	"peerreg/peer/internal/testkit/synthetic"
)

// find returns the inference, with its effects in the units of the example.
func find(e example.Example, change ...func(*estimate.Config)) estimate.Findings {
	problem, config := e.SetUp()
	config.PValues = estimate.IfUseful
	for _, apply := range change {
		apply(&config)
	}
	found := Find(Task{Problem: problem, Original: problem, Config: config, Background: true, ByResponse: len(e.Y) > 1})
	for _, signal := range found.Signals {
		for i, moved := range signal.Responses {
			unit := problem.Y.RMS()[moved.Response]
			signal.Responses[i].Effect, signal.Responses[i].EffectSD = moved.Effect*unit, moved.EffectSD*unit
		}
	}
	return found
}

// findingsAt lists the findings of the signals that hold a predictor.
func findingsAt(found estimate.Findings, predictor int) (moved []estimate.Moved) {
	for _, signal := range found.Signals {
		if slices.Contains(signal.Predictors, predictor) {
			moved = append(moved, signal.Responses...)
		}
	}
	return moved
}

// polygenic draws traits of heritability 0.4 whose backgrounds, and whose errors, share three factors.
func polygenic(rng *rand.Rand, n, p, q int) example.Example {
	x, loadings := synthetic.Linked(rng, n, p, 0.9), thin.Random(rng, q, 3)
	correlated := func(length int) thin.Block {
		return thin.Scaled(0.5, thin.PlusMix(thin.Random(rng, q, length), loadings, thin.Random(rng, 3, length)))
	}
	effects := thin.Scaled(math.Sqrt(0.4/0.6/float64(p)), correlated(p))
	return example.Example{X: x, Effects: effects, Y: thin.PlusMix(correlated(n), effects, x)}
}

func shareBelow(log10P []float64, level float64) float64 {
	return float64(thin.Count(len(log10P), func(j int) bool { return log10P[j] < math.Log10(level) })) / float64(len(log10P))
}

func TestAPolygenicTraitHasNoSignal(t *testing.T) {
	testkit.Long(t)
	var signals float64
	for seed := range uint64(20) {
		signals += float64(len(find(polygenic(testkit.Rand(seed), 150, 200, 40)).Signals))
	}
	testkit.Below(t, "the signals in 20 fits", signals, 1)
}

func TestALocusBesideABackgroundMovesTheRightTraitsByTheRightAmounts(t *testing.T) {
	testkit.Long(t)
	const n, q, moved, locus = 200, 40, 10, 77
	var right, wrong, covered float64
	for seed := range uint64(10) {
		e := polygenic(testkit.Rand(seed), n, 200, q)
		for _, y := range e.Y[:moved] {
			floats.AddScaled(y, 12/math.Sqrt(n), e.X[locus])
		}
		for _, f := range findingsAt(find(e), locus) {
			if f.Response >= moved {
				wrong++
				continue
			}
			right++
			if math.Abs(f.Effect-12/math.Sqrt(n)-e.Effects[f.Response][locus]) < 1.97*f.EffectSD {
				covered++
			}
		}
	}
	testkit.Below(t, "the missed traits", 10*moved-right, 30)
	testkit.Below(t, "the wrong traits", wrong, 2)
	testkit.Below(t, "the share that is not covered", 1-covered/right, 0.12)
}

// textbook is the mixed model of one response, in the eigenbasis of the kinship among the contrasts.
type textbook struct {
	x      thin.Block
	y      []float64
	values []float64
}

func newTextbook(t *testing.T, e example.Example, response int) textbook {
	x := testkit.Rows(e.X)
	var kinship mat.SymDense
	kinship.SymOuterK(1/float64(len(e.X)), x.T())
	var eigen mat.EigenSym
	if !eigen.Factorize(&kinship, true) {
		t.Fatal("no eigenvalues")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	// X is centred and has more columns than rows, so only the first vector is the constant.
	n, _ := vectors.Dims()
	basis := thin.Transpose(thin.Split(vectors.RawMatrix().Data, n, n), n)[1:]
	return textbook{thin.Dots(basis, e.X), thin.Dots(basis, e.Y[response:response+1])[0], eigen.Values(nil)[1:]}
}

// fit returns predictor j's effect and standard error at the ratio h, and the restricted likelihoods without and with it.
func (m textbook) fit(j int, h float64) (effect, sd, without, with float64) {
	var xx, xy, yy, logDeterminant float64
	for i, value := range m.values {
		weight := 1 / (1 + h*value)
		xx, xy, yy = xx+weight*m.x[j][i]*m.x[j][i], xy+weight*m.x[j][i]*m.y[i], yy+weight*m.y[i]*m.y[i]
		logDeterminant -= math.Log(weight)
	}
	df, left := float64(len(m.y)), yy-xy*xy/xx
	return xy / xx, math.Sqrt(left / (df - 1) / xx), -df*math.Log(yy) - logDeterminant, -(df-1)*math.Log(left) - logDeterminant - math.Log(xx)
}

func (m textbook) ratios(j int) (without, with float64) {
	grid := floats.LogSpan(make([]float64, 600), 1e-2, 1e2)
	likelihoods := thin.New(2, len(grid))
	for at, h := range grid {
		_, _, likelihoods[0][at], likelihoods[1][at] = m.fit(j, h)
	}
	return grid[floats.MaxIdx(likelihoods[0])], grid[floats.MaxIdx(likelihoods[1])]
}

func TestOneResponseHasTheEffectsAndPValuesOfTheTextbookModel(t *testing.T) {
	const n, p, locus = 250, 400, 100
	e := polygenic(testkit.Rand(1), n, p, 1)
	floats.AddScaled(e.Y[0], 0.7, e.X[locus])
	found, m := find(e), newTextbook(t, e, 0)
	if len(found.Signals) != 1 || len(findingsAt(found, locus)) != 1 {
		t.Fatalf("the signals are %v", found.Signals)
	}
	lead, got := found.Signals[0].Predictors[0], found.Signals[0].Responses[0]
	null, beside := m.ratios(lead)
	effect, sd, _, _ := m.fit(lead, beside)
	testkit.Below(t, "the effect's error, in standard errors", math.Abs(got.Effect-effect)/sd, 0.01)
	testkit.Below(t, "the standard error's error", math.Abs(got.EffectSD/sd-1), 0.01)
	var apart float64
	for j, log10P := range found.Log10PValues {
		effect, sd, _, _ := m.fit(j, null)
		want := math.Log10(2 * distuv.StudentsT{Sigma: 1, Nu: n - 2}.CDF(-math.Abs(effect/sd)))
		apart = max(apart, math.Abs(log10P-want)/(1-want))
	}
	testkit.Below(t, "the largest error of log p", apart, 0.01)
}

func TestPValuesOfCorrelatedResponsesAreUniform(t *testing.T) {
	for _, q := range []int{3, 60} {
		rng := testkit.Rand(2)
		e := example.Example{X: synthetic.Linked(rng, 200, 3000, 0), Y: thin.Random(rng, q, 200)}
		thin.AddMix(e.Y, thin.Random(rng, q, 1), thin.Random(rng, 1, 200))
		e.Punch(rng, 0.1)
		log10P := find(e).Log10PValues
		for _, level := range []float64{0.05, 0.25, 0.5, 0.9} {
			testkit.Below(t, "the error of a level", math.Abs(shareBelow(log10P, level)-level), 0.035)
		}
		testkit.Below(t, "the share under 0.01", shareBelow(log10P, 0.01), 0.015)
	}
}

func TestNearlyCollinearPredictorsGetNoHugeEffects(t *testing.T) {
	rng := testkit.Rand(3)
	x := synthetic.Linked(rng, 500, 8, 0)
	// The response needs what little tells predictor 1 from predictor 0.
	y := thin.PlusMix(thin.Random(rng, 2, 500), thin.Block{{1, 0.5}, {1, 0.5}}, x[:2])
	floats.AddScaledTo(x[1], x[0], 0.1, x[1])
	synthetic.Standardise(x)
	found := find(example.Example{X: x, Y: y})
	if moved := findingsAt(found, found.Signals[0].Predictors[0]); len(found.Signals) != 1 || len(moved) != 2 || math.Abs(moved[0].Effect-1) > 0.2 {
		t.Errorf("the signals are %v", found.Signals)
	}
}

func TestAFactorOfFewResponsesIsNotTakenAsKnown(t *testing.T) {
	const n, p = 300, 100
	for q, factors := range map[int]int{8: 0, 60: 1} {
		rng, effects := testkit.Rand(4), thin.New(q, p)
		effects[2][5] = 0.8
		e := example.New(rng, synthetic.Linked(rng, n, p, 0), effects)
		thin.AddMix(e.Y, thin.Transpose(thin.One(thin.Constant(q, 1)), q), thin.Random(rng, 1, n))
		// So weak an effect shows only beside the factor.
		floats.AddScaled(e.Y[7], 0.42, e.X[9])
		if moved := findingsAt(find(e), 9); len(moved) != 1 || moved[0].HiddenFactors != factors {
			t.Errorf("with %d responses the findings are %v", q, moved)
		}
	}
}

func TestATraitThatIsMeasuredWhereAnotherIsHighGetsItsOwnEffect(t *testing.T) {
	const n, p, draws = 600, 30, 10
	for _, effect := range []float64{0, 0.5} {
		var findings, bias float64
		for seed := range uint64(draws) {
			rng, effects := testkit.Rand(seed), thin.New(3, p)
			effects[0][3], effects[1][3] = 1, effect
			e := example.New(rng, synthetic.Linked(rng, n, p, 0), effects)
			thin.AddMix(e.Y, thin.Block{{2}, {2}, {2}}, thin.Random(rng, 1, n))
			for _, i := range thin.Where(n, func(i int) bool { return e.Y[0][i] < 0 }) {
				e.Y[1][i] = math.NaN()
			}
			problem, _ := e.SetUp()
			signal := find(e).Signals[0]
			bias += (signal.Effect[1]*problem.Y.RMS()[1] - effect) / draws
			findings += float64(thin.Count(len(signal.Responses), func(i int) bool { return signal.Responses[i].Response == 1 }))
		}
		testkit.Below(t, "the bias", math.Abs(bias), 0.08)
		testkit.Below(t, "the false or missed findings", math.Abs(findings-2*effect*draws), 2)
	}
}

func TestAPredictorThatVariesOnlyWhereATraitIsMeasuredKeepsItsLevel(t *testing.T) {
	const n, p, measured = 300, 2000, 40
	rng := testkit.Rand(5)
	e := example.Example{X: thin.Random(rng, p, n), Y: thin.Random(rng, 3, n)}
	for _, x := range e.X[:p/2] {
		clear(x[measured:])
	}
	synthetic.Standardise(e.X)
	copy(e.Y[0][measured:], thin.Constant(n, math.NaN()))
	found := find(e)
	testkit.Below(t, "the share under 0.01", shareBelow(found.Log10PValues[:p/2], 0.01), 0.02)
	testkit.Below(t, "the signals", float64(len(found.Signals)), 0)
}

func TestGroupsHaveAVarianceForEachResponse(t *testing.T) {
	const groups, size, p, within = 40, 6, 600, 599
	rng := testkit.Rand(6)
	e := example.Example{X: thin.Random(rng, p, groups*size), Y: thin.Random(rng, 6, groups*size)}
	ofGroups := thin.Random(rng, p/2+1, groups)
	for i := range groups * size {
		e.Groups = append(e.Groups, i/size)
		e.Y[0][i] += 3*ofGroups[p/2][i/size] + 0.6*e.X[within][i]
		for j := range p / 2 {
			e.X[j][i] = ofGroups[j][i/size]
		}
	}
	synthetic.Standardise(e.X)
	found := find(e)
	if len(found.Signals) != 1 || len(findingsAt(found, within)) != 1 || found.Log10PValues[within] > -8 {
		t.Errorf("the signals are %v, and the effect has log p %g", found.Signals, found.Log10PValues[within])
	}
	testkit.Below(t, "the share under 0.05 between groups", shareBelow(found.Log10PValues[:p/2], 0.05), 0.08)
	testkit.Below(t, "the error of the median between groups", math.Abs(shareBelow(found.Log10PValues[:p/2], 0.5)-0.5), 0.12)
}

func TestAPartialKinshipHoldsTheLevel(t *testing.T) {
	testkit.Long(t)
	e := polygenic(testkit.Rand(7), 1500, 1000, 4)
	floats.AddScaled(e.Y[0], 0.5, e.X[500])
	e.Remote = true
	found := find(e)
	if len(found.Signals) != 1 || len(findingsAt(found, 500)) != 1 {
		t.Errorf("the signals are %v", found.Signals)
	}
	testkit.Below(t, "the share under 0.01, far from the effect", shareBelow(slices.Concat(found.Log10PValues[:450], found.Log10PValues[550:]), 0.01), 0.03)
}

func TestEffectsThatLieCloseTogetherKeepTheirOwnSignals(t *testing.T) {
	const n, p, q = 400, 300, 60
	rng, effects := testkit.Rand(8), thin.New(q, p)
	for c := range 6 {
		effects[c][100+4*c] = 0.6
	}
	found := find(example.New(rng, synthetic.Linked(rng, n, p, 0.98), effects))
	for c := range 6 {
		if !slices.ContainsFunc(findingsAt(found, 100+4*c), func(m estimate.Moved) bool { return m.Response == c }) {
			t.Errorf("response %d has no finding at its effect", c)
		}
	}
}

func studyOf(e example.Example) *study {
	problem, config := e.SetUp()
	task := Task{Problem: problem, Original: problem, Config: config, Background: true}
	return newStudy(task, problem, response.Fit{}, task.kinship())
}

// clearLeads lists the leads whose effects are beyond doubt. Two searches may differ on the others.
func clearLeads(effects susie.Effects) []int {
	const beyondDoubt = 5
	return thin.Union(thin.Pick(effects.Leads, thin.Where(len(effects.Leads), func(l int) bool { return effects.Places[l].LogOdds > beyondDoubt })))
}

// sameLeads checks that each search has the clear leads of the other, and counts those of the slow one.
func sameLeads(t *testing.T, quick, slow []susie.Effects) (count int) {
	t.Helper()
	for c := range slow {
		for _, lead := range thin.Union(clearLeads(quick[c]), clearLeads(slow[c])) {
			if !slices.Contains(quick[c].Leads, lead) || !slices.Contains(slow[c].Leads, lead) {
				t.Errorf("search %d has the leads %v, and %v the slow way", c, quick[c].Leads, slow[c].Leads)
			}
		}
		count += len(clearLeads(slow[c]))
	}
	return count
}

// sparseEffects gives every third response an effect, with z-statistics from 4 to 9.
func sparseEffects(rng *rand.Rand, n, p, q int) example.Example {
	effects := thin.New(q, p)
	for c := 0; c < q; c += 3 {
		effects[c][rng.IntN(p)] = (4 + 5*rng.Float64()) / math.Sqrt(float64(n))
	}
	return example.New(rng, synthetic.Linked(rng, n, p, 0.5), effects)
}

func TestFillingAFewHolesFindsWhatTheObservedRowsShow(t *testing.T) {
	// Half of the responses lie beyond the sample that is always searched on its observed rows.
	const n, p, q = 120, 150, 320
	rng := testkit.Rand(9)
	e := sparseEffects(rng, n, p, q)
	e.Punch(rng, 0.15)
	s := studyOf(e)
	v := s.searchEach(susie.Effects{})
	filled := v.withFewHolesFilled(s.live).Traits
	testkit.Below(t, "the responses that keep their holes", float64(thin.Count(q, func(c int) bool { return filled[c].Holes != nil })), 5)

	quick := v.effects
	v.effects = make([]susie.Effects, q)
	v.search(v.panel, s.live)
	if count := sameLeads(t, quick, v.effects); count < 40 {
		t.Errorf("only %d leads were compared", count)
	}
	var apart float64
	for c, slow := range v.effects {
		if len(slow.Leads) == 1 && slices.Equal(slow.Leads, quick[c].Leads) {
			apart = max(apart, math.Abs(quick[c].Places[0].LogOdds-slow.Places[0].LogOdds))
		}
	}
	testkit.Below(t, "the error of a lead's log odds", apart, 1e-6)
}

func TestTheSearchesScreensGiveThePeaksOfAScan(t *testing.T) {
	const n, p, q = 150, 400, 90
	s := studyOf(sparseEffects(testkit.Rand(11), n, p, q))
	v := s.searchEach(susie.Effects{})
	if len(v.peaks.open) > 0 {
		t.Errorf("%d responses need a second scan", len(v.peaks.open))
	}
	heard, scanned := v.peaks.pairs(), s.newPeaks(v.panel).pairs()
	for c, predictors := range scanned {
		for _, j := range predictors {
			if !slices.Contains(heard[c], j) {
				t.Errorf("the screens missed the peak of predictor %d in response %d", j, c)
			}
		}
	}
	if count := len(slices.Concat(scanned...)); count < 20 {
		t.Errorf("only %d peaks were compared", count)
	}
}

func TestAPredictorIsTestedOnEachResponseThatMayBeItsBest(t *testing.T) {
	s := studyOf(sparseEffects(testkit.Rand(12), 50, 10, 4))
	rough := s.newPeaks(s.responses)
	rough.open = nil
	for trait, share := range []float64{0.9, 0.5, 1, 0.7} {
		rough.offer(3, trait, 10*rough.floor*share)
	}
	if got, want := rough.pairs(), [][]int{{3}, nil, {3}, nil}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got the pairs %v, want %v", got, want)
	}
}

func TestTakingAllOfAFewPredictorsFindsWhatAScreenFinds(t *testing.T) {
	const n, p, q = 2000, 30, 60
	s := studyOf(sparseEffects(testkit.Rand(10), n, p, q))
	all := s.searchEach(susie.Effects{})
	s.mostColumns = p - 1
	screened := s.searchEach(susie.Effects{})
	if len(all.sets[0]) != p || len(screened.sets[0]) == p {
		t.Fatalf("the searches had %d and %d candidates", len(all.sets[0]), len(screened.sets[0]))
	}
	if count := sameLeads(t, all.effects, screened.effects); count < 10 {
		t.Errorf("only %d leads were compared", count)
	}
}

func TestMoreRoundsWithNoRoomAndNoBackgroundFindNoMore(t *testing.T) {
	const n, p, q = 300, 400, 20
	rng := testkit.Rand(11)
	effects := example.Weak(rng, p, q, q, 6)
	for _, locus := range []int{100, 200, 300} {
		example.Plant(rng, effects, n, 40, locus)
	}
	s := studyOf(example.New(rng, synthetic.Linked(rng, n, p, 0.8), effects))
	quick, slow := s.newJoint().find(), s.newJoint()
	slow.findAlone()
	most, before := len(slow.search.Leads), len(slow.candidates)
	for range 3 {
		slow.rounds(1, most, 8)
	}
	if most < 32 || len(slow.candidates) == before {
		t.Fatalf("the rounds did not end early: they left %d leads, and all %d candidates", most, before)
	}
	slow.findBesideBackground()
	if count := sameLeads(t, []susie.Effects{quick}, []susie.Effects{slow.search.Effects()}); count != 3 {
		t.Errorf("%d leads were compared", count)
	}
}

func TestAHotspotDoesNotMakeChanceEffectsLikelierElsewhere(t *testing.T) {
	const n, p, q = 200, 60, 600
	rng, effects := testkit.Rand(3), thin.New(q, p)
	hotspots := []int{5, 25, 45}
	for _, own := range effects {
		for _, j := range hotspots {
			own[j] = 8 * float64(2*rng.IntN(2)-1) / math.Sqrt(n)
		}
	}
	found := find(example.New(rng, synthetic.Linked(rng, n, p, 0.3), effects))
	for _, j := range hotspots {
		testkit.Below(t, "the responses that a hotspot misses", float64(q-len(findingsAt(found, j))), q/20)
	}
	testkit.Below(t, "the signals elsewhere", float64(len(found.Signals)-len(hotspots)), 1.5)
}
