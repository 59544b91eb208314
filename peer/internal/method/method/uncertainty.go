package method

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// uncertainty describes the errors of a fit that has an Inference, given the number of each response's coefficients.
// A response with d coefficients on n rows owes the share d/n of its error on new rows to having estimated them.
func (f *Fitted) uncertainty(coefficients []float64) estimate.Uncertainty {
	// However many coefficients there are, some of the error is the row's own.
	const mostShare = 0.9
	n, q := f.Y.Dims()
	basis, combinations := f.sample.basis, f.sample.basisCombinations()
	u := estimate.Uncertainty{Inflation: make([]float64, q), DistanceShare: make([]float64, q), FixedShare: make([]float64, q)}
	fixed := float64(len(basis))
	u.Fixed = thin.Scaled(math.Sqrt(float64(n)/max(1, fixed)), combinations)
	widths := map[float64]float64{}
	for j, used := range coefficients {
		rows := max(1, f.Y.Count[j])
		u.FixedShare[j] = min(mostShare, fixed/rows)
		if len(f.Distance.Support) > 0 {
			u.DistanceShare[j] = min(mostShare-u.FixedShare[j], max(1, used-fixed)/rows)
		}
		u.Inflation[j] = f.inflation(j, widths)
		if sd := f.unseenSD(j); sd > 0 {
			level := make([]float64, 1+len(f.sample.Controls))
			level[0] = sd
			u.Unknown, u.UnknownFor = append(u.Unknown, level), append(u.UnknownFor, j)
		}
	}
	if f.Y.Holes > 0 && len(f.sample.Controls) > 0 {
		f.addUnknown(&u, basis, combinations)
	}
	return u
}

// inflation allows for the holes of response j varying more than its observed entries, and for its variance being
// estimated from those: a normal 90% interval then has the width of Student's. widths remembers those by the rows.
func (f *Fitted) inflation(j int, widths map[float64]float64) float64 {
	rows := max(2, f.Y.Count[j])
	if widths[rows] == 0 {
		widths[rows] = distuv.StudentsT{Sigma: 1, Nu: rows - 1}.Quantile(0.95) / distuv.UnitNormal.Quantile(0.95)
	}
	if f.Bias == nil {
		return widths[rows]
	}
	return widths[rows] * f.Bias.Inflation[j]
}

// unseenSD is 0, unless response j has too few values to show that it varies at all. One normal value v still bounds its
// standard deviation, by about 10 |v| nine times in ten. The other responses give a scale where v is near zero.
func (f *Fitted) unseenSD(j int) float64 {
	// Fewer equal values than this may well be chance.
	const leastForConstant, times = 5, 10
	y := f.Y
	if y.Count[j] == 0 || y.Count[j] >= float64(min(len(y.Rows), leastForConstant)) || f.weight[j] > 0 {
		return 0
	}
	value := y.Centre[j]
	if solver := f.sample.solver; solver != nil && len(solver.Samples[j].Y) > 0 {
		value = solver.Samples[j].Y[0]
	}
	return times * cmp.Or(max(math.Abs(value), slices.Max(y.RMS())), 1)
}

// addUnknown lists the combinations of the fixed columns that have far less than their share in a response's observed rows,
// such as a batch in which it was never measured. With the share g, an effect has the variance 1 / (g/σ² + 1/prior).
func (f *Fitted) addUnknown(u *estimate.Uncertainty, basis, combinations thin.Block) {
	// An effect that no row shows may well be several times the response's whole standard deviation.
	const farLess, priorSD = 0.25, 5
	n, _ := f.Y.Dims()
	normal, gram := f.Y.Normal(response.Fit{}, basis), thin.New(len(basis), len(basis))
	for j, sd := range f.Y.RMS() {
		f.Y.Pool.Check()
		least := farLess * f.Y.Count[j] / float64(n)
		normal.Gram(gram, j)
		if sd == 0 || exceeds(gram, least) {
			continue
		}
		shares, axes := thin.Eigen(gram)
		noise := sd
		if f.Responses == nil && f.Inference.Error[j] > 0 {
			noise = math.Sqrt(f.Inference.Error[j])
		}
		ofPrior := noise / (priorSD * sd)
		for _, a := range thin.Where(len(shares), func(a int) bool { return shares[a] < least }) {
			effect := thin.Mix(axes[a:a+1], combinations, thin.Len(combinations))[0]
			floats.Scale(noise/math.Sqrt(max(0, shares[a])+ofPrior*ofPrior/float64(n)), effect)
			u.Unknown, u.UnknownFor = append(u.Unknown, effect), append(u.UnknownFor, j)
		}
	}
}

// exceeds reports whether every eigenvalue of the symmetric a is above least.
func exceeds(a thin.Square, least float64) bool {
	root := thin.PlusScaled(a, -least, thin.Identity(len(a)))
	thin.Cholesky(root)
	return thin.Count(len(root), func(c int) bool { return root[c][c] > 0 }) == len(root)
}
