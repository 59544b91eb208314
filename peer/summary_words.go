package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/prose"
)

// What a screen has room to describe, and the characters that it can spare for a name.
const screenSignals, screenFactors, screenName = 6, 4, 36

// when returns the sentence if it applies, and otherwise none.
func when(applies bool, sentence string) []string {
	if !applies {
		return nil
	}
	return []string{sentence}
}

// scoreName says what Score measures.
func (m *Model) scoreName() string {
	if m.Options.Family.Gaussian() {
		return "R-squared"
	}
	return "deviance explained"
}

// adjusted reports whether the expected gains are known, and differ from the expected scores.
func (m *Model) adjusted() bool {
	return m.Inference != nil && m.Inference.Responses != nil && len(m.CovariateCoef)+len(m.Controls) > 0
}

func (d *describer) captions() map[string]string {
	score := d.scoreName()
	captions := map[string]string{
		"score": "Expected " + score, "effect": "SDs per SD of the predictor", "loading": "SDs per SD of the factor",
	}
	if d.adjusted() {
		captions["gain"] = "Gain in " + score
	}
	if err := d.CheckInference(); err != nil {
		captions["no_inference"] = err.Error()
	}
	return captions
}

func (d *describer) overview() []string {
	predictors := prose.Count(d.NumPredictors, "predictor")
	if d.Unsupervised {
		predictors = "no X"
	}
	return slices.Concat(
		[]string{fmt.Sprintf("PEER fit (%s method): %s, %s, %s. Rank %d.", prose.Printable(d.Options.Method),
			prose.Count(d.NumSamples, "row"), predictors, prose.Count(d.NumResponses, "response"), d.Rank())},
		when(len(d.Specific) > 0, d.specificLine()),
		d.familyLines(),
		d.levelLines(),
		when(len(d.Controls) > 0, d.named("Controls: ", d.predictors, d.Controls)),
		when(len(d.CovariateCoef) > 0, d.covariateLine()),
		when(d.HasOffset, "The fit has an offset, which predictions need too."),
		when(!d.Converged, "The fit did NOT converge."),
		each(d.Warnings, func(w Warning) string { return "Warning: " + prose.Printable(w.Message) }),
	)
}

// familyLines names the families; or, if none was given, says where one would suit Y.
func (d *describer) familyLines() []string {
	if d.Options.Family.Gaussian() {
		binary, counts := d.state.SeemBinary, d.state.SeemCounts
		advice := slices.Concat(
			when(binary > 0, `family="binomial" for `+prose.Count(binary, "response")+" of zeros and ones"),
			when(counts > 0, `family="poisson" for `+prose.Count(counts, "response")+" of counts"),
		)
		return when(len(advice) > 0, "The fit is Gaussian; consider "+strings.Join(advice, ", and ")+".")
	}
	var parts []string
	for _, name := range glm.FamilyNames {
		count := thin.Count(d.NumResponses, func(j int) bool { return d.Options.Family.Name(j) == name })
		parts = append(parts, when(count > 0, prose.Number(count)+" "+name)...)
	}
	return []string{"Families: " + strings.Join(parts, ", ") + ". Effects, SDs and shares of variance are on the scale of each link."}
}

// levelLines says which of two labels each response that has them counts as 1.
func (d *describer) levelLines() []string {
	labelled := thin.Where(len(d.Options.Levels), func(j int) bool { return len(d.Options.Levels[j]) == 2 })
	return when(len(labelled) > 0, d.line("Modelled: the probability that ", 1, len(labelled), func(i int) string {
		j := labelled[i]
		return fmt.Sprintf("%s is %q (not %q)", d.shown(d.responses, j), d.Options.Levels[j][1], d.Options.Levels[j][0])
	}))
}

// covariateLine names the columns as they were given, where the model knows them, and otherwise as they were coded.
func (d *describer) covariateLine() string {
	names, count := d.CovariateNames, len(d.CovariateCoef)
	if d.Covariates != nil && names != nil {
		names, count = each(d.Covariates, func(c Covariate) string { return c.Name }), len(d.Covariates)
	}
	labels := prose.NewLabels(names, unnamedLabel(names, "covariate "), d.IndexBase)
	return d.named("Covariates: ", labels, thin.Range(count))
}

func (d *describer) specificLine() string {
	var effects int
	for _, own := range d.Specific {
		effects += len(own.Predictors)
	}
	return fmt.Sprintf("That is %s, and specific effects on %s (%s).", prose.Count(len(d.D), "shared factor"),
		prose.Count(len(d.Specific), "response"), prose.Count(effects, "weight"))
}

func (d *describer) sections() []SummarySection {
	if d.Inference != nil {
		return []SummarySection{d.predictionSection(), d.signalSection(), d.factorSection()}
	}
	factors := d.factorSection()
	factors.Notes = append(factors.Notes, "There are no signals or expected scores: "+whyNoInference(d.Model)+".")
	return []SummarySection{factors}
}

func (d *describer) predictionSection() SummarySection {
	// An expected score is itself uncertain by more than this.
	const negligible = 0.01
	section, scores := SummarySection{Title: "Prediction"}, d.Inference.ExpectedScore
	varying := thin.Used(thin.One(d.ResponseScale))
	if len(varying) == 0 {
		section.Lead = []string{"Every response is constant, so there is nothing to predict."}
		return section
	}
	mean := func(values []float64) float64 { return thin.Mean(thin.Pick(values, varying)) }
	average, rival, ranked := "", "the mean of each response", ""
	if len(varying) > 1 {
		average = " on average"
	}
	section.Lead = []string{fmt.Sprintf("Expected %s on new rows: %s%s (0 is no better than the mean, and 1 is perfect).",
		d.scoreName(), twoPlaces(mean(scores)), average)}
	if d.adjusted() {
		scores, rival, ranked = d.byResponse.ExpectedGain, "the covariates alone", " gain"
		section.Lead = append(section.Lead, fmt.Sprintf("Of that, %s is the gain over the covariates alone.", twoPlaces(mean(scores))))
	}
	heritability, constant := mean(d.byResponse.Heritability), d.NumResponses-len(varying)
	slices.SortStableFunc(varying, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	useless := scores[varying[0]] < negligible
	section.Notes = slices.Concat(
		when(!math.IsNaN(heritability), "Heritability, the share of variance that X accounts for: "+twoPlaces(heritability)+average+"."),
		when(constant > 0, "This leaves out "+prose.Count(constant, "constant response")+"."),
		when(useless, "Expect the model to predict no better than "+rival+"."),
	)
	if !useless && len(varying) > 1 {
		const listed = 3
		scored := func(j int) string { return d.shown(d.responses, j) + " " + twoPlaces(scores[j]) }
		best := each(varying[:min(listed, (len(varying)+1)/2)], scored)
		worst := each(varying[max(len(best), len(varying)-listed):], scored)
		slices.Reverse(worst)
		section.Entries = []SummaryEntry{entry("Best"+ranked, strings.Join(best, ", ")), entry("Worst"+ranked, strings.Join(worst, ", "))}
	}
	return section
}

func entry(label string, lines ...string) SummaryEntry { return SummaryEntry{label, lines} }

func (d *describer) signalSection() SummarySection {
	section := SummarySection{Title: "Signals", Notes: slices.Concat(
		when(len(d.signals) > 0 && d.hasBackground(), "Beside them is a background of many effects, which help to predict but do not stand out."),
		d.discoveries(),
		d.significant(),
	)}
	if len(d.signals) == 0 {
		section.Lead = []string{d.noSignal()}
		return section
	}
	section.Lead = []string{"A signal is a credible set: predictors that hold one real effect with probability 0.95. Each " +
		"has its own probability; effects are in standard deviations (SDs) per SD of the first one."}
	described := len(d.signals)
	if d.Top == nil {
		described = min(described, screenSignals)
	}
	for i, signal := range d.signals[:described] {
		members := d.line("", signal.twins(), len(signal.Predictors), func(i int) string {
			return fmt.Sprintf("%s (%.2f)", d.shown(d.predictors, signal.Predictors[i]), signal.Probabilities[i])
		})
		moves := "moves the responses together, but none clearly by itself"
		if len(signal.moved) > 0 {
			moves = d.moves(signal.moved, signal.effects)
		}
		section.Entries = append(section.Entries, entry(signalName(i), members, moves))
	}
	if rest := d.signals[described:]; len(rest) > 0 {
		leaders := prose.List{Len: len(rest), Item: func(i int) string { return d.leaders(rest[i]) }}
		const lines = 2
		section.Entries = append(section.Entries, entry(prose.Number(len(rest))+" more", leaders.Fitting(lines*(screenWidth-labelWidth)-screenName, 1)))
	}
	return section
}

// discoveries counts the responses that have an effect.
func (d *describer) discoveries() []string {
	const level = 0.05
	q, effect := d.byResponse.QValue, "an effect"
	if d.ResponseMap != nil {
		effect = "a local effect"
	}
	found := thin.Count(len(q), func(j int) bool { return q[j] <= level })
	return when(len(q) > 1 && (found > 0 || d.ResponseMap != nil && d.Inference.Responses != nil),
		fmt.Sprintf("Responses with %s, at a false discovery rate of 5%%: %s of %s.", effect, prose.Number(found), prose.Number(len(q))))
}

// significant names the predictors whose p-values pass Bonferroni's threshold, the smallest first.
func (d *describer) significant() []string {
	const level = 0.05
	logP, threshold := d.Inference.Log10PValues, math.Log10(level/float64(d.NumPredictors))
	passing := thin.Where(len(logP), func(j int) bool { return logP[j] < threshold })
	start := "By p-value, Bonferroni's 5% threshold passes " + prose.Count(len(passing), "predictor") + ": "
	return when(len(passing) > 0, d.named(start, d.predictors, sortedBySize(passing, logP)))
}

func (d *describer) noSignal() string {
	if d.hasBackground() && d.Rank() > 0 {
		return "None: no predictor, or small set of them, stands out from the others. The predictions come from a " +
			"background of many effects."
	}
	return "None: no predictor, or small set of them, stands out. There may still be effects that are too weak for " +
		"these data to locate."
}

// twins counts the leading predictors that must be named together: two if nothing tells the first from the second.
func (s standardSignal) twins() int {
	const rounding = 1e-6
	if len(s.Probabilities) > 1 && s.Probabilities[1] >= (1-rounding)*s.Probabilities[0] {
		return 2
	}
	return 1
}

// leaders names a signal by its first predictor, and by that one's twin.
func (d *describer) leaders(signal standardSignal) string {
	names := each(signal.Predictors[:signal.twins()], func(j int) string { return d.shown(d.predictors, j) })
	rest := len(signal.Predictors) - len(names)
	return strings.Join(append(names, when(rest > 0, prose.Count(rest, "other"))...), " or ")
}

func (d *describer) factorSection() SummarySection {
	// A factor matters if it explains this much of what the first does.
	const leastOfFirst = 0.05
	section := SummarySection{Title: "Factors"}
	if len(d.factors) == 0 {
		section.Lead = []string{"The model has no factors."}
		if len(d.Specific) > 0 {
			section.Lead = []string{"The model has no shared factors."}
		}
		return section
	}
	section.Lead = []string{"A factor is a pattern of responses that move together, in SDs per SD of the factor. Factors " +
		"are numbered by the share of variance that they explain; U and V may hold them in another order."}
	for i, factor := range d.factors {
		if d.Top == nil && i > 0 && (i == screenFactors || factor.share <= leastOfFirst*d.factors[0].share) {
			explains := "the largest explains "
			if i == len(d.factors)-1 {
				explains = "explains "
			}
			section.Entries = append(section.Entries, entry(prose.Number(len(d.factors)-i)+" more", explains+percent(factor.share)))
			break
		}
		section.Entries = append(section.Entries, entry(factorName(i), d.factorLines(factor)...))
	}
	section.Notes = d.earlierNotes()
	return section
}

func (d *describer) factorLines(factor standardFactor) []string {
	if factor.share == 0 {
		return []string{"explains nothing"}
	}
	explains, moves := "explains "+percent(factor.share)+", from ", d.moves(factor.moved(), thin.Pick(factor.loadings, factor.moved()))
	if d.Inference == nil || !d.hasBackground() {
		return []string{d.weights(explains, factor), moves}
	}
	lines := []string{d.backgroundAndSignals(explains, factor), moves}
	// The largest of many weak weights are no finding, so they are listed only on request.
	if d.Top != nil {
		lines = append(lines, d.weights("largest weights: ", factor))
	}
	return lines
}

// weights lists a factor's predictors with their signs, by the size of the weight of one standard deviation.
func (d *describer) weights(start string, factor standardFactor) string {
	weights := thin.ScaledEntries(d.SupportScale, thin.One(d.U[factor.stored]))[0]
	used := sortedBySize(thin.Used(thin.One(weights)), weights)
	return d.line(start, 1, len(used), func(i int) string {
		sign := "+"
		if factor.sign*weights[used[i]] < 0 {
			sign = "-"
		}
		return d.shown(d.predictors, d.Support[used[i]]) + " (" + sign + ")"
	})
}

func (d *describer) backgroundAndSignals(explains string, factor standardFactor) string {
	signals := thin.Where(len(d.signals), func(i int) bool { return d.signals[i].Factor == factor.column })
	switch len(signals) {
	case 0:
		return explains + "the background"
	case 1:
		explains += "the background and signal "
	default:
		explains += "the background and signals "
	}
	return d.line(explains, 1, len(signals), func(i int) string { return strconv.Itoa(signals[i] + 1) })
}

func (m *Model) hasBackground() bool {
	return m.Blend != nil && m.Blend[estimate.SubsetShare]+m.Blend[estimate.RidgeShare] > 0
}

func (d *describer) moves(responses []int, sizes []float64) string {
	return d.line("moves ", 1, len(responses), func(i int) string {
		return fmt.Sprintf("%s %+.2f", d.shown(d.responses, responses[i]), sizes[i])
	})
}

func (d *describer) named(start string, labels prose.Labels, columns []int) string {
	return d.line(start, 1, len(columns), func(i int) string { return d.shown(labels, columns[i]) })
}

// line returns start and then a list: its first top items, or else what fits the line, but no fewer than least.
func (d *describer) line(start string, least, length int, item func(i int) string) string {
	list := prose.List{Len: length, Item: item}
	switch {
	case d.Top == nil:
		return start + list.Fitting(screenWidth-labelWidth-len(start), least)
	case *d.Top == 0:
		return start + list.First(0)
	}
	return start + list.First(max(least, *d.Top))
}

// shown is a column's label as it stands in a sentence.
func (d *describer) shown(labels prose.Labels, j int) string {
	label := prose.Printable(labels.Of(j))
	if d.Top == nil {
		return prose.Shorten(label, screenName)
	}
	return label
}

// twoPlaces rounds a score, and leaves no "-0.00".
func twoPlaces(value float64) string {
	return strings.Replace(fmt.Sprintf("%.2f", value), "-0.00", "0.00", 1)
}

func percent(share float64) string {
	switch {
	case share < 0.0005:
		return "under 0.1%"
	case share < 0.0995:
		return fmt.Sprintf("%.1f%%", 100*share)
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}
