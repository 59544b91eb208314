package peer

import (
	"math"
	"slices"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/family"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/glm"
	"peerreg/peer/internal/inspect"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// gaussian reports whether every response is.
func (o Options) gaussian() bool {
	return !slices.ContainsFunc(o.Family, func(name string) bool { return name != family.Names[0] })
}

func (o Options) familyName(j int) string {
	if len(o.Family) == 0 {
		return family.Names[0]
	}
	return o.Family[min(j, len(o.Family)-1)]
}

// Families returns the name of each response's family.
func (m *Model) Families() []string {
	names := make([]string, m.NumResponses)
	for j := range names {
		names[j] = m.Options.familyName(j)
	}
	return names
}

func (m *Model) families() []family.Family {
	families := make([]family.Family, m.NumResponses)
	for j := range families {
		families[j] = family.Gaussian{}
		if m.Dispersion != nil {
			families[j] = family.Named(m.Options.familyName(j), m.Dispersion[j])
		}
	}
	return families
}

// linear reports whether every response's mean is its linear predictor.
func (o Options) linear() bool {
	return !slices.ContainsFunc(o.Family, func(name string) bool { return !family.Linear(family.Named(name, 0)) })
}

// mustSuitFamilies checks the rows of Y against the families.
func (o Options) mustSuitFamilies(y input, rows response.Rows) {
	if len(o.Family) > 1 && len(o.Family) != y.cols {
		refuse("family has %d names, but Y has %d columns; give one, or one per response", len(o.Family), y.cols)
	}
	for j := 0; !o.linear() && j < y.cols; j++ {
		least, most := family.Named(o.familyName(j), 0).Range()
		i := slices.IndexFunc(rows, func(row []float64) bool { return row[j] < least || row[j] > most })
		switch {
		case i < 0:
		case math.IsInf(most, 1):
			refuse("%s has %v in row %d, but the family %q takes no value below %v", y.column(j), rows[i][j], i+y.IndexBase, o.familyName(j), least)
		default:
			refuse("%s has %v in row %d, but the family %q takes values from %v to %v",
				y.column(j), rows[i][j], i+y.IndexBase, o.familyName(j), least, most)
		}
	}
}

// samples returns each response on the rows in use.
func (t *training) samples(o Options) []glm.Sample {
	// Beyond this, a mean would leave the range in which the families compute.
	const largestOffset = 100
	samples, weights := make([]glm.Sample, t.y.cols), t.UnitWeights()
	for j, column := range thin.Transpose(t.Y.Rows, t.y.cols) {
		samples[j] = glm.Observed(family.Named(o.familyName(j), 0), column, weights, t.offsets.column(j, t.Rows))
		s := samples[j]
		if at := slices.IndexFunc(s.Offset, func(v float64) bool { return math.Abs(v) > largestOffset }); at >= 0 && !family.Linear(s.Family) {
			refuse("offset has %v in row %d, which is too large for the family %q of %s; an offset is on the link's scale, as the log of an exposure is",
				s.Offset[at], t.Rows[s.Rows[at]]+t.y.IndexBase, o.familyName(j), t.y.column(j))
		}
	}
	return samples
}

// adoptFamilies records what the families add to a fit, and warns of their troubles.
func (m *Model) adoptFamilies(fitted *fit.Fitted, y input) {
	responses := fitted.Responses
	for j, r := range responses {
		m.Dispersion, m.linkCeiling = append(m.Dispersion, r.Dispersion), append(m.linkCeiling, r.Ceiling)
		m.spreadLevel, m.spreadSlope = append(m.spreadLevel, r.Spread.Level), append(m.spreadSlope, r.Spread.Slope)
		m.ResponseScale[j] = r.SD
	}
	if separated := thin.Where(len(responses), func(j int) bool { return responses[j].Separated }); len(separated) > 0 {
		fitted.Warn(estimate.WarnData, "%s%s is separated by X, so its likelihood has no maximum; its coefficients were shrunk to stay finite",
			y.column(separated[0]), likeOthers(len(separated)-1))
	}
	if failed := thin.Where(len(responses), func(j int) bool { return !responses[j].Converged }); len(failed) > 0 {
		fitted.Warn(estimate.WarnConvergence, "the likelihood of %s%s did not converge; look for extreme offsets, weights or controls",
			y.column(failed[0]), likeOthers(len(failed)-1))
	}
}

// noteDiscrete counts the responses that were left Gaussian by default, but look binary or like counts.
func (m *Model) noteDiscrete(y *response.Y) {
	if m.Options.Family == nil && !m.Unsupervised {
		m.seemBinary, m.seemCounts = inspect.Discrete(y.Rows)
	}
}
