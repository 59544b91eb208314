package peer_test

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

var binomial = []string{"binomial"}

// A 2 × 2 table's logistic slope is its log odds ratio, and its intercept the log odds where x is 0.
func TestATableOfFrequenciesIsItsRepeatedRows(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	x, y := mat.NewDense(5, 1, []float64{0, 0, 1, 1, 1}), mat.NewDense(5, 1, []float64{0, 1, 0, 1, 1})
	counts, rows := []float64{120, 40, 50, 90, 0}, []int(nil)
	for i, count := range counts {
		rows = append(rows, slices.Repeat([]int{i}, int(count))...)
	}
	slope := mat.NewDense(1, 1, []float64{math.Log(120. * 90 / (40 * 50))})
	for name, options := range map[string]peer.Options{
		"default": {Family: binomial}, "none": {Family: binomial, Penalty: "none"}, "paper": {Family: binomial, Method: "paper"},
		"ridge": {Penalty: "ridge", Lambda: peer.Numbers{0.1}}, "cv": {Penalty: "none", Rank: peer.RankBy("cv")},
	} {
		table := fitExtras(t, x, y, peer.Extras{Weights: counts}, options)
		wantClose(t, name, predictDense(t, table, x), predictDense(t, fitDense(t, pickRows(x, rows), pickRows(y, rows), options), x), 1e-9)
		wantSaid(t, name, dataWarnings(table), "")
		if options.Family != nil {
			wantClose(t, name+" slope", coefOf(t, table), slope, 0.1)
		}
		if cv := table.RankCV; cv != nil && (len(cv.FoldID) != 5 || cv.FoldID[4] != -1) {
			t.Errorf("the folds are %v", cv.FoldID)
		}
	}
	floats.Scale(1e12, counts)
	wantClose(t, "huge counts", coefOf(t, fitExtras(t, x, y, peer.Extras{Weights: counts}, peer.Options{Family: binomial, Penalty: "none"})), slope, 1e-6)

	trials := peer.Extras{Trials: view(mat.NewDense(2, 1, []float64{160, 140}))}
	folded := fitExtras(t, mat.NewDense(2, 1, []float64{0, 1}), mat.NewDense(2, 1, []float64{40, 90}), trials, peer.Options{Family: binomial})
	wantClose(t, "successes", coefOf(t, folded), slope, 0.1)
}

func TestSuccessesWithTrials(t *testing.T) {
	t.Parallel()
	const n = 80
	rng := seeded(8)
	x := normals(rng, n, 2)
	trials := build(n, 2, func(_, _ int) float64 { return float64(rng.IntN(40)) })
	trials.Set(3, 0, 0)
	successes := mapped(trials, func(i, j int, count float64) float64 {
		return distuv.Binomial{N: count, P: 1 / (1 + math.Exp(-x.At(i, j))), Src: rng}.Rand()
	})
	exact := peer.Options{Family: binomial, Penalty: "none", Rank: peer.FixedRank(2)}
	both, usual := fitExtras(t, x, successes, peer.Extras{Trials: view(trials)}, exact), fitExtras(t, x, successes, peer.Extras{Trials: view(trials)}, peer.Options{Family: binomial})
	wantClose(t, "the default", coefOf(t, usual), mat.NewDiagDense(2, []float64{1, 1}), 0.15)
	exact.Rank = peer.FixedRank(1)
	for j := range 2 {
		// At the maximum of the likelihood, the residuals of the successes are orthogonal to X.
		residuals := build(n, 1, func(i, _ int) float64 { return successes.At(i, j) - trials.At(i, j)*predictDense(t, both, x).At(i, j) })
		if scores := times(x.T(), residuals); mat.Norm(scores, 2) > 1e-5 {
			t.Errorf("response %d has the scores %v", j, scores)
		}
		shares := build(n, 1, func(i, _ int) float64 { return successes.At(i, j) / trials.At(i, j) })
		weights, counted := peer.Extras{Weights: mat.Col(nil, j, trials)}, peer.Extras{Trials: view(pickColumns(trials, j))}
		alone := fitExtras(t, x, pickColumns(successes, j), counted, exact)
		wantClose(t, "as weights", coefOf(t, alone), coefOf(t, fitExtras(t, x, shares, weights, exact)), 1e-12)
		wantClose(t, "score", calls(t, alone, view(x), view(pickColumns(successes, j)), counted)["score"], calls(t, alone, view(x), view(shares), weights)["score"], 1e-12)
	}

	// A few rows of one response are split into their trials, and more are not.
	for _, rows := range [][]int{span(4, 14), span(0, n)} {
		x, s, m := pickRows(x, rows), pickRows(successes, rows), pickRows(trials, rows)
		for q := 1; q <= 2; q++ {
			exact.Rank = peer.FixedRank(q)
			model := fitExtras(t, x, pickColumns(s, span(0, q)...), peer.Extras{Trials: view(pickColumns(m, span(0, q)...))}, exact)
			squares, df := 0.0, -3.0
			for i, mean := range mat.Col(nil, 0, predictDense(t, model, x)) {
				if count := m.At(i, 0); count > 0 {
					squares, df = squares+math.Pow(s.At(i, 0)-count*mean, 2)/(count*mean*(1-mean)), df+1
				}
			}
			if model.ResidualDF[0] != df || math.Abs(model.ResidualSD[0]-math.Sqrt(squares/df)) > 1e-6 {
				t.Errorf("%d rows, %d responses: the SD is %v on %v, want %v on %v", len(rows), q, model.ResidualSD, model.ResidualDF, math.Sqrt(squares/df), df)
			}
		}
	}

	trials.Set(5, 1, 1000)
	filled := calls(t, usual, view(x), view(withCode(successes, 1, math.NaN(), 5)), peer.Extras{Trials: view(trials)})["impute"]
	if want := 1000 * predictDense(t, usual, x).At(5, 1); math.Abs(filled.AtVec(11)-want) > 100 || filled.AtVec(10) != successes.At(5, 0) {
		t.Errorf("row 5 is filled as %v and %v, want about %v for the hole", filled.AtVec(10), filled.AtVec(11), want)
	}
	for message, extras := range map[string]peer.Extras{
		"give their trials":          {},
		"from 0 to the trials":       {Trials: view(mapped(trials, func(_, _ int, _ float64) float64 { return 1 }))},
		"trials column 0 has -1":     {Trials: view(withCode(trials, 0, -1, 2))},
		"trials column 1 has a miss": {Trials: view(withCode(trials, 1, math.NaN(), 2))},
	} {
		_, err := peer.FitWith(t.Context(), view(x), view(successes), extras, exact)
		wantRefusal(t, err, peer.ErrValue, message)
	}
	_, err := peer.FitWith(t.Context(), view(x), view(successes), peer.Extras{Trials: view(trials)}, quick)
	wantRefusal(t, err, peer.ErrValue, `trials needs a response of the family "binomial"`)
}

// exposures has two counts whose rates rise with the first of two predictors, and the logs of their exposures.
func exposures() (x, y, offset *mat.Dense) {
	rng := seeded(9)
	x, offset = normals(rng, 60, 2), normals(rng, 60, 2)
	y = mapped(offset, func(i, _ int, log float64) float64 {
		return distuv.Poisson{Lambda: math.Exp(1 + log + x.At(i, 0)/2), Src: rng}.Rand()
	})
	return x, withCode(y, 1, math.NaN(), 7), offset
}

func TestAnOffsetIsNotLeftOut(t *testing.T) {
	t.Parallel()
	x, y, offset := exposures()
	model := reloaded(t, fitExtras(t, x, y, peer.Extras{Offset: view(offset)}, peer.Options{Family: []string{"poisson"}}))
	wantInSummary(t, model, "has an offset")
	last := func(_ any, err error) error { return err }
	for name, call := range map[string]func(context.Context, peer.Extras) error{
		"predict":    func(ctx context.Context, e peer.Extras) error { return last(model.PredictWith(ctx, nil, view(x), e)) },
		"link":       func(ctx context.Context, e peer.Extras) error { return last(model.PredictLink(ctx, nil, view(x), e)) },
		"predict SD": func(ctx context.Context, e peer.Extras) error { return last(model.PredictSDWith(ctx, nil, view(x), e)) },
		"impute": func(ctx context.Context, e peer.Extras) error {
			return last(model.ImputeWith(ctx, nil, view(x), view(y), e))
		},
		"impute SD": func(ctx context.Context, e peer.Extras) error {
			return last(model.ImputeSDWith(ctx, nil, view(x), view(y), e))
		},
		"score": func(ctx context.Context, e peer.Extras) error { return last(model.ScoreWith(ctx, view(x), view(y), e)) },
	} {
		wantRefusal(t, call(t.Context(), peer.Extras{}), peer.ErrValue, "fitted with an offset", "offset of 0")
		wantSaid(t, name, heard(t, func(ctx context.Context) error { return call(ctx, peer.Extras{Offset: view(mat.NewDense(60, 1, nil))}) }), "")
	}
}

func TestARateIsTheInverseLinkHoweverLarge(t *testing.T) {
	t.Parallel()
	time := build(60, 1, func(i, _ int) float64 { return float64(i) })
	y := mapped(pickRows(time, span(0, 40)), func(_, _ int, at float64) float64 { return math.Round(math.Exp(1 + 0.08*at)) })
	for _, options := range []peer.Options{{}, {Penalty: "none"}} {
		options.Family = []string{"poisson"}
		model := reloaded(t, fitDense(t, pickRows(time, span(0, 40)), y, options))
		rates := predictDense(t, model, time)
		wantClose(t, "rates", rates, mapped(linkOf(t, model, time), func(_, _ int, link float64) float64 { return math.Exp(link) }), 1e-12)
		wantClose(t, "the last", pickRows(rates, []int{59}), mat.NewDense(1, 1, []float64{math.Exp(1 + 0.08*59)}), 0.1)
	}
}

func TestAnOffsetFollowsTheNamesAndTheHolesOfY(t *testing.T) {
	t.Parallel()
	x, y, offset := exposures()
	for _, family := range []string{"gaussian", "poisson"} {
		fit := func(offset *peer.Matrix) *peer.Model {
			return fitWith(t, view(x), named(y, "a", "b"), peer.Extras{Offset: offset}, peer.Options{Family: []string{family}, Penalty: "none"})
		}
		want, holed := fit(view(offset)), view(withCode(offset, 1, math.Inf(-1), 7))
		for name, given := range map[string]*peer.Matrix{"reordered": named(pickColumns(offset, 1, 0), "b", "a"), "none for a hole": holed} {
			if !bytes.Equal(bytesOf(t, fit(given)), bytesOf(t, want)) {
				t.Errorf("%s, %s: the model differs", family, name)
			}
		}
		for _, given := range []*peer.Matrix{named(offset, "b", "A"), named(offset, "c", "d"), named(pickColumns(offset, 1), "b")} {
			wantRefusal(t, failure(t, view(x), named(y, "a", "b"), peer.Extras{Offset: given}, quick), peer.ErrValue, `none of its own for the response "a"`)
		}
		check(t, failure(t, view(x), named(y, "a", "b"), peer.Extras{Offset: named(pickColumns(offset, 0, 0), "c", "d")}, quick))
		_, err := want.ScoreWith(t.Context(), view(x), view(y), peer.Extras{Offset: holed})
		check(t, err)
		_, err = want.ImputeWith(t.Context(), nil, view(x), view(y), peer.Extras{Offset: holed})
		wantRefusal(t, err, peer.ErrValue, "offset column 1 has -Inf in row 7")
	}
}

func TestTheSummaryNamesTheModelledLevel(t *testing.T) {
	t.Parallel()
	x, y, _ := exposures()
	options := peer.Options{Method: "paper", Family: []string{"poisson", "binomial"}, Levels: [][]string{nil, {"ill", "well"}}}
	labelled := named(withColumn(y, 1, func(i int, _ float64) float64 { return float64(i % 2) }), "visits", "status")
	model := reloaded(t, fitViews(t, view(x), labelled, options))
	wantInSummary(t, model, `the probability that status is "well" (not "ill")`)
	text, err := json.Marshal(model.Options)
	check(t, err)
	_, err = peer.ParseOptions(text)
	check(t, err)
	for message, levels := range map[string][][]string{"levels has 1 entries": {nil}, "2 or 0 for each response": {nil, {"ill"}}} {
		options.Levels = levels
		_, err := peer.Fit(t.Context(), view(x), labelled, options)
		wantRefusal(t, err, peer.ErrValue, message)
	}
}

func TestTheResidualSDIsThatOfLeastSquares(t *testing.T) {
	t.Parallel()
	rng := seeded(10)
	x, weights := normals(rng, 30, 4), mat.Col(nil, 0, build(30, 1, func(i, _ int) float64 { return float64(i%7) / 2 }))
	y := plus(times(x, normals(rng, 4, 2)), 1, normals(rng, 30, 2))
	constantX := build(30, 1, func(_, _ int) float64 { return 1 })
	for name, c := range map[string]struct {
		x       *mat.Dense
		options peer.Options
		df      float64
	}{
		"full rank":    {x, peer.Options{Penalty: "none", Rank: peer.FixedRank(2), Controls: []peer.Column{peer.ColumnAt(3)}}, 25 - 5},
		"no predictor": {constantX, peer.Options{}, 25 - 1},
	} {
		model := fitExtras(t, c.x, y, peer.Extras{Weights: weights}, c.options)
		residuals := mapped(plus(y, -1, predictDense(t, model, c.x)), func(i, _ int, r float64) float64 { return r * math.Sqrt(weights[i]/c.df) })
		wantClose(t, name, mat.NewDense(2, 2, slices.Concat(model.ResidualDF, model.ResidualSD)),
			mat.NewDense(2, 2, []float64{c.df, c.df, mat.Norm(residuals.ColView(0), 2), mat.Norm(residuals.ColView(1), 2)}), 1e-9)
	}
}

func TestTheResidualSDOfTheDefaultIsThatOfTheNoise(t *testing.T) {
	t.Parallel()
	rng := seeded(12)
	x := normals(rng, 100, 80)
	for name, signal := range map[string]*mat.Dense{"one effect": pickColumns(x, 0, 0, 0, 0), "a background": plus(mat.NewDense(100, 4, nil), 0.2, times(x, normals(rng, 80, 4)))} {
		model := fitDense(t, x, plus(signal, 1, normals(rng, 100, 4)), peer.Options{})
		if sd := floats.Sum(model.ResidualSD) / 4; math.Abs(sd-1) > 0.2 {
			t.Errorf("%s: the SD is %v on %v degrees of freedom, for a true 1", name, sd, model.ResidualDF)
		}
	}
}
