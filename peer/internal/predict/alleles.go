package predict

import (
	"fmt"
	"slices"
	"strings"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/input"
	"peerreg/peer/internal/thin"
)

// recode restates the rule for an X that counts the other allele of some markers. Such a column is 2 − x, and
//
//	w (x − centre) = −w ((2 − x) − (2 − centre)),
//
// so its weights change sign and its centre is reflected. X itself is not touched, whatever its storage.
func (c *Call) recode() {
	swapped := c.swappedMarkers()
	if swapped == nil {
		return
	}
	signs := func(predictors []int) []float64 {
		signs := thin.Constant(len(predictors), 1)
		for i, j := range predictors {
			if swapped[j] {
				signs[i] = -1
			}
		}
		return signs
	}
	reflected := func(centres []float64, predictors []int) []float64 {
		centres = slices.Clone(centres)
		for i, centre := range centres {
			if swapped[predictors[i]] {
				centres[i] = 2 - centre
			}
		}
		return centres
	}
	c.U, c.FillWeights = thin.ScaledEntries(signs(c.Support), c.U), thin.ScaledEntries(signs(c.Support), c.FillWeights)
	c.ControlCoef = thin.ScaledEach(signs(c.Controls), c.ControlCoef)
	if c.FillLevel != nil {
		c.FillLevel = thin.Clone(c.FillLevel)
		thin.ScaleEach(signs(c.Controls), c.FillLevel[1:1+len(c.Controls)])
	}
	c.Specific = slices.Clone(c.Specific)
	for s, own := range c.Specific {
		c.Specific[s].Effects = thin.ScaledEntries(signs(own.Predictors), thin.One(own.Effects))[0]
	}
	c.SupportCentre, c.ControlCentre = reflected(c.SupportCentre, c.Support), reflected(c.ControlCentre, c.Controls)
	c.PredictorMeans = reflected(c.PredictorMeans, thin.Range(c.NumPredictors))
}

// swappedMarkers returns the set of those whose alleles are the other way round, or nil. It refuses a marker
// that the model uses and that has other alleles, and warns of any other.
func (c *Call) swappedMarkers() (swapped map[int]bool) {
	x := c.Predictors
	if c.Alleles == nil || x.Alleles == nil {
		return nil
	}
	var foreign []int
	for j, given := range x.Alleles {
		switch fitted := c.Alleles[j]; {
		case couldBe(fitted[0], given[0]) && couldBe(fitted[1], given[1]):
		case couldBe(fitted[0], given[1]) && couldBe(fitted[1], given[0]):
			if swapped == nil {
				swapped = map[int]bool{}
			}
			swapped[j] = true
		default:
			foreign = append(foreign, j)
		}
	}
	if foreign == nil {
		return swapped
	}
	describe := func(j int) string {
		return fmt.Sprintf("%s%s has the alleles %q and %q, but had %q and %q in the fit", x.Column(j), input.LikeOthers(len(foreign)-1),
			x.Alleles[j][0], x.Alleles[j][1], c.Alleles[j][0], c.Alleles[j][1])
	}
	for _, j := range foreign {
		if _, used := slices.BinarySearch(c.Support, j); used || slices.Contains(c.Controls, j) {
			fault.Refuse("%s; put both files on one strand and one build", describe(j))
		}
	}
	c.Warnings.Warn(estimate.WarnData, "%s; the model does not use it, but check that both files are on one strand and one build", describe(foreign[0]))
	return swapped
}

// couldBe reports whether two alleles may be the same. PLINK writes "0", or ".", for one that it has not seen.
func couldBe(a, b string) bool {
	unseen := func(allele string) bool { return allele == "0" || allele == "." }
	return strings.EqualFold(a, b) || unseen(a) || unseen(b)
}
