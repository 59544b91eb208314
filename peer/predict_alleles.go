package peer

import (
	"fmt"
	"slices"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
)

// recode restates the rule for an X that counts the other allele of some markers. Such a column is 2 − x, and
//
//	w (x − centre) = −w ((2 − x) − (2 − centre)),
//
// so its weights change sign and its centre is reflected. X itself is not touched, whatever its storage.
func (c *call) recode() {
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
	ofSupport, ofFixed := signs(c.Support), slices.Concat([]float64{1}, signs(c.Controls), thin.Constant(len(c.CovariateCoef), 1))
	c.U, c.FillWeights = thin.ScaledEntries(ofSupport, c.U), thin.ScaledEntries(ofSupport, c.FillWeights)
	c.ControlCoef = thin.ScaledEach(signs(c.Controls), c.ControlCoef)
	if c.FillLevel != nil {
		c.FillLevel = thin.ScaledEach(ofFixed, c.FillLevel)
	}
	u := &c.Uncertainty
	u.Directions = thin.ScaledEntries(ofSupport, u.Directions)
	u.Fixed, u.Unknown = thin.ScaledEntries(ofFixed, u.Fixed), thin.ScaledEntries(ofFixed, u.Unknown)
	c.Specific = slices.Clone(c.Specific)
	for s, own := range c.Specific {
		c.Specific[s].Effects = thin.ScaledEntries(signs(own.Predictors), thin.One(own.Effects))[0]
	}
	c.SupportCentre, c.ControlCentre = reflected(c.SupportCentre, c.Support), reflected(c.ControlCentre, c.Controls)
	c.PredictorMeans = reflected(c.PredictorMeans, thin.Range(c.NumPredictors))
}

// swappedMarkers returns the set of those whose alleles are the other way round, or nil. It refuses a marker that
// the model uses if it has other alleles, or may be on the other strand. It warns of any other with other alleles.
func (c *call) swappedMarkers() (swapped map[int]bool) {
	x := c.Predictors
	if c.Alleles == nil || x.Alleles == nil || slices.Equal(c.Alleles, x.Alleles) {
		return nil
	}
	fitted, given := withUnseenBlank(c.Alleles), withUnseenBlank(x.Alleles)
	var foreign []int
	for j := range given {
		switch compare(fitted[j], given[j]) {
		case otherWayRound:
			if swapped == nil {
				swapped = map[int]bool{}
			}
			swapped[j] = true
		case unrelated:
			foreign = append(foreign, j)
		case sameWayRound:
		}
	}
	if foreign == nil {
		return swapped
	}

	describe := func(j, others int) string {
		return fmt.Sprintf("%s%s has the alleles %q and %q, but had %q and %q in the fit", x.Column(j), input.LikeOthers(others),
			x.Alleles[j][0], x.Alleles[j][1], c.Alleles[j][0], c.Alleles[j][1])
	}
	var flipped []int
	for _, j := range foreign {
		if c.inSupport(j) || slices.Contains(c.Controls, j) {
			fault.Refuse("%s; put both files on one strand and one build", describe(j, len(foreign)-1))
		}
		if compare(fitted[j], onOtherStrand(given[j])) != unrelated {
			flipped = append(flipped, j)
		}
	}
	for _, j := range slices.Concat(c.Support, c.Controls) {
		if flipped != nil && hidesStrand(fitted[j]) {
			fault.Refuse("%s, so it is on the other strand. The model uses %s, whose alleles %q and %q cannot show their strand; "+
				"put both files on one strand, as with plink --flip", describe(flipped[0], len(flipped)-1), x.Column(j), c.Alleles[j][0], c.Alleles[j][1])
		}
	}
	warn(c.ctx, "%s; the model does not use it, but check that both files are on one strand and one build",
		describe(foreign[0], len(foreign)-1))
	return swapped
}

// relation is how the alleles of a marker stand to those that it had in the fit.
type relation int

const (
	unrelated relation = iota
	sameWayRound
	otherWayRound
)

// compare tries each rule on the same pair and on the swapped pair before it goes on to a looser one,
// for case may be all that tells two alleles apart, as in D and d. An unseen allele is "".
func compare(fitted, given [2]string) relation {
	for _, alike := range []func(a, b string) bool{
		func(a, b string) bool { return a == b },
		func(a, b string) bool { return a == b || a == "" || b == "" },
		func(a, b string) bool { return strings.EqualFold(a, b) || a == "" || b == "" },
	} {
		if alike(fitted[0], given[0]) && alike(fitted[1], given[1]) {
			return sameWayRound
		}
		if alike(fitted[0], given[1]) && alike(fitted[1], given[0]) {
			return otherWayRound
		}
	}
	return unrelated
}

// withUnseenBlank returns a copy with "" for each allele that PLINK has not seen, which it writes as "0" or ".".
// Beside a "1", a "0" is a real allele, unless a "2" shows that the table's alleles are called 1 and 2.
func withUnseenBlank(alleles [][2]string) [][2]string {
	hasTwo := slices.ContainsFunc(alleles, func(pair [2]string) bool { return pair[0] == "2" || pair[1] == "2" })
	marked := slices.Clone(alleles)
	for j, pair := range alleles {
		for k, allele := range pair {
			if allele == "." || allele == "0" && (hasTwo || pair[1-k] != "1") {
				marked[j][k] = ""
			}
		}
	}
	return marked
}

// complement pairs the bases, also as plink --allele1234 numbers them.
var complement = strings.NewReplacer("A", "T", "C", "G", "G", "C", "T", "A", "1", "4", "2", "3", "3", "2", "4", "1")

func onOtherStrand(pair [2]string) [2]string {
	return [2]string{complement.Replace(strings.ToUpper(pair[0])), complement.Replace(strings.ToUpper(pair[1]))}
}

// hidesStrand holds for A/T and C/G, which on the other strand look as if they were swapped.
func hidesStrand(pair [2]string) bool {
	return !strings.EqualFold(pair[0], pair[1]) && strings.EqualFold(onOtherStrand(pair)[0], pair[1])
}
