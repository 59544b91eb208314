package peer

import (
	"fmt"
	"slices"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/fault"
)

// recode serves an X that counts the other allele of some markers. Such a column is 2 − x, and
//
//	x − centre = −((2 − x) − (2 − centre)),
//
// so it gets the sign −1, and its centre is reflected. X itself is not touched, whatever its storage.
func (c *call) recode() {
	x := c.Predictors
	if c.Alleles == nil || x.Alleles == nil || slices.Equal(c.Alleles, x.Alleles) {
		return
	}
	fitted, given := withUnseenBlank(c.Alleles), withUnseenBlank(x.Alleles)
	c.signs = each(thin.Range(x.Cols), func(j int) float64 { return orientation(fitted[j], given[j]) })
	c.checkForeignAlleles(fitted, given)
	c.SupportCentre, c.ControlCentre = c.reflected(c.SupportCentre, c.Support), c.reflected(c.ControlCentre, c.Controls)
	c.PredictorMeans = c.reflected(c.PredictorMeans, thin.Range(x.Cols))
}

func (c *call) reflected(centres []float64, predictors []int) []float64 {
	centres = slices.Clone(centres)
	for i, centre := range centres {
		if c.signs[predictors[i]] < 0 {
			centres[i] = 2 - centre
		}
	}
	return centres
}

// checkForeignAlleles refuses a marker that the model uses if it has other alleles, or may be on the other strand.
// It warns of any other with other alleles.
func (c *call) checkForeignAlleles(fitted, given [][2]string) {
	x, foreign := c.Predictors, thin.Where(len(given), func(j int) bool { return c.signs[j] == 0 })
	if len(foreign) == 0 {
		return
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
		if orientation(fitted[j], onOtherStrand(given[j])) != 0 {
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
}

// orientation is 1 if a marker has its alleles as in the fit, −1 if it has them the other way round, and 0 if it has others.
// It tries each rule on the same pair and on the swapped pair before it goes on to a looser one,
// for case may be all that tells two alleles apart, as in D and d. An unseen allele is "".
func orientation(fitted, given [2]string) float64 {
	for _, alike := range []func(a, b string) bool{
		func(a, b string) bool { return a == b },
		func(a, b string) bool { return a == b || a == "" || b == "" },
		func(a, b string) bool { return strings.EqualFold(a, b) || a == "" || b == "" },
	} {
		if alike(fitted[0], given[0]) && alike(fitted[1], given[1]) {
			return 1
		}
		if alike(fitted[0], given[1]) && alike(fitted[1], given[0]) {
			return -1
		}
	}
	return 0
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
