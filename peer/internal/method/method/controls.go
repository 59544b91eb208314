package method

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// regressFixed returns the coefficients of each column of y − fit on the fixed columns: the intercept, if
// there is one, and the controls. They are those of least squares, except for the responses listed in
// shrunk, which are observed on too few rows to carry the controls.
func (s *sample) regressFixed(y *response.Y, fit response.Fit, fixed thin.Block) (coef thin.Block, shrunk []int) {
	// Ten rows for each coefficient are enough, by the usual rule of thumb.
	const rowsPerCoefficient = 10
	coef = y.Regress(fit, fixed)
	n, q := y.Dims()
	scarce := thin.Where(q, func(j int) bool {
		return y.Weight[j] > 0 && y.Count[j] < float64(min(n, rowsPerCoefficient*len(fixed)))
	})
	if len(s.Controls) == 0 || len(scarce) == 0 {
		return coef, nil
	}
	// Uncorrelated controls of unit variance make the shrinkage blind to their coding.
	controls := s.withoutIntercept(thin.Scaled(math.Sqrt(float64(n)), thin.Basis(thin.Clone(fixed))))
	var intercept, fitted thin.Block
	if s.Intercept {
		intercept = thin.One(thin.Constant(n, 1))
	}
	for at, values := range y.PickColumns(fit, response.Residual, scarce) {
		y.Pool.Check()
		observed := thin.Where(n, func(i int) bool { return !math.IsNaN(y.Rows[i][scarce[at]]) })
		if own := shrunkFit(controls, values, design.NewSplit(intercept, observed, thin.Range(n))); own != nil {
			shrunk, fitted = append(shrunk, scarce[at]), append(fitted, own)
		}
	}
	if shrunk == nil {
		return coef, nil
	}
	restated := response.New(y.Pool, thin.Transpose(fitted, n), false).Regress(response.Fit{}, fixed)
	for c := range coef {
		for at, j := range shrunk {
			coef[c][j] = restated[c][at]
		}
	}
	return coef, shrunk
}

// shrinkLoadings estimates the loadings of scarce responses anew, shrunk together with the controls. A method
// that regresses them beside free controls has next to no rows left to do it with.
func (f *Fitted) shrinkLoadings(scarce []int) {
	if len(scarce) == 0 || len(f.Loadings) == 0 {
		return
	}
	fixed := f.sample.fixed
	covariates := thin.PickEach(slices.Concat(fixed, f.scores()), f.sample.Rows)
	coef, _ := f.sample.regressFixed(f.unweighted(), response.Fit{}, covariates)
	for k, loadings := range f.Loadings {
		for _, j := range scarce {
			loadings[j] = coef[len(fixed)+k][j]
		}
	}
}

// shrunkFit regresses values on the whitened controls, over the training rows of a split that tests on all rows.
// It returns the fit on those, or nil where least squares is sound.
func shrunkFit(controls thin.Block, values []float64, split design.Split) []float64 {
	const (
		// Least squares may add this share of the noise to the error of a prediction.
		mostAddedVariance = 1.0 / 3
		// With fewer spare rows than this, the error of least squares has no finite variance to speak of.
		leastSpareRows = 3
		singular       = 1e-9
	)
	k, df := len(controls), len(split.Train)-len(split.Fixed)
	z, everywhere := split.Apart(controls)
	information, axes := thin.Eigen(thin.Dots(z, z))
	known := floats.Count(func(value float64) bool { return value > singular }, information)
	information, axes = information[:known], axes[:known]
	// Over all n rows, least squares adds the variance σ² tr (ZᵀZ)⁻¹; with no holes that would be σ² k/n.
	added := floats.Sum(thin.Inverses(information))
	sound := added <= max(mostAddedVariance, 2*float64(k)/float64(len(values))) && df-known >= leastSpareRows
	if sound || known == 0 {
		return nil
	}
	y, centred := split.Apart(thin.One(values))
	along := posteriorEffects(information, thin.Dots(axes, thin.Dots(z, y))[0], thin.TotalSquares(y), df, k)
	level := thin.PlusScaled(thin.One(values), -1, centred)
	return thin.PlusMix(level, thin.Mix(thin.One(along), axes, k), everywhere)[0]
}

// posteriorEffects returns the posterior mean of β in y = Zβ + e, where ZᵀZ = diag(information), Zᵀy = moments,
// yᵀy = squares, e ~ N(0, σ²I) and p(σ) ∝ 1/σ. Each of the k effects is N(0, σ²/λ) with λ = k (1 − R²)/R², and
// R², the share that the controls explain, is uniform. So it is an average of ridge fits, weighted by
//
//	p(y | λ) ∝ Π (1 + information/λ)^(−1/2) · (squares − Σ moments²/(information + λ))^(−df/2).
func posteriorEffects(information, moments []float64, squares float64, df, k int) []float64 {
	const steps = 32
	mean := make([]float64, len(moments))
	if squares == 0 {
		return mean
	}
	ridges, logEvidence := thin.New(steps, len(moments)), make([]float64, steps)
	for s, ridge := range ridges {
		share := (float64(s) + 0.5) / steps
		lambda := float64(k) * (1 - share) / share
		for a := range ridge {
			ridge[a] = moments[a] / (information[a] + lambda)
			logEvidence[s] -= math.Log1p(information[a]/lambda) / 2
		}
		logEvidence[s] -= float64(df) / 2 * math.Log(squares-floats.Dot(ridge, moments))
	}
	total := floats.LogSumExp(logEvidence)
	for s, ridge := range ridges {
		floats.AddScaled(mean, math.Exp(logEvidence[s]-total), ridge)
	}
	return mean
}

// scores returns the factors over all rows of X.
func (f *Fitted) scores() thin.Block {
	scores := design.Apply(f.sample.x, f.Weights())
	f.sample.centre(scores)
	return scores
}

// regressesFixed is false where the fixed columns are only the mean of each response.
func (s *sample) regressesFixed() bool {
	return len(s.Controls) > 0 || s.Intercept && s.refitsIntercept() && s.Y.Holes > 0
}

// unweighted returns Y in the caller's units and free of any bias, with a weight of zero for each constant response.
func (f *Fitted) unweighted() *response.Y {
	live := slices.Clone(f.weight)
	for j := range live {
		live[j] = min(1, math.Ceil(live[j]))
	}
	if f.Bias != nil {
		return f.Y.Weighted(live).Less(f.Bias.Fit).Weighted(live)
	}
	return f.Y.Weighted(live)
}

// withFixed returns the fit, over all rows of X, of the first factors, whose scores are given, and then of the fixed columns.
// It estimates those beside the factors and the specific effects, and also returns the Y that it has regressed.
func (f *Fitted) withFixed(scores thin.Block) (whole response.Fit, y *response.Y) {
	s, y := f.sample, f.unweighted()
	y = y.Minus(f.specificParts).Weighted(y.Weight)
	factors := response.Fit{Scores: scores, Loadings: f.Loadings[:len(scores)]}
	coef := thin.New(len(s.fixed), len(f.weight))
	if s.regressesFixed() {
		coef, f.shrunk = s.regressFixed(y, onRows(factors, s.Rows), thin.PickEach(s.fixed, s.Rows))
	}
	return factors.Plus(response.Fit{Scores: s.fixed, Loadings: coef}), y
}

func onRows(fit response.Fit, rows []int) response.Fit {
	return response.Fit{Scores: thin.PickEach(fit.Scores, rows), Loadings: fit.Loadings}
}
