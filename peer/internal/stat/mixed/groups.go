package mixed

import (
	"peerreg/peer/internal/linalg/thin"
)

// Intercepts is one column's random intercept for each group: its errors have the covariance V = I + γ GGᵀ, where G marks
// the groups' rows. V⁻¹ takes the share θ = mγ / (1 + mγ) of its mean off each group of m rows. The zero value is V = I.
type Intercepts struct {
	ridge *Ridge
	// Repeatability is the correlation γ / (1 + γ) between two errors in one group.
	Repeatability float64
}

// Intercepts estimates those of a column from its errors, by moments: the pairs within the groups add
// (m − 1) ρ times the squares to the squares of the groups' sums, where m is the size of a row's group on average.
func (r *Ridge) Intercepts(errors []float64) Intercepts {
	// Rows that repeat each other exactly would have no variance within a group to divide by.
	const most = 0.99
	if r.Groups == nil {
		return Intercepts{}
	}
	squares, others := thin.SumSquares(errors), thin.SumSquares(r.sizes)/float64(r.n)-1
	if squares == 0 || others <= 0 {
		return Intercepts{}
	}
	// Centring took one group's worth out of the sums.
	between := thin.TotalSquares(GroupSums(r.Groups, thin.One(errors))) * float64(len(r.sizes)) / float64(max(1, len(r.sizes)-1))
	return Intercepts{r, min(most, max(0, (between/squares-1)/others))}
}

func (g Intercepts) taken(size float64) float64 {
	return size * g.Repeatability / (1 + (size-1)*g.Repeatability)
}

// Solve multiplies v by V⁻¹.
func (g Intercepts) Solve(v []float64) {
	if g.Repeatability == 0 {
		return
	}
	sums := GroupSums(g.ridge.Groups, thin.One(v))[0]
	for i, group := range g.ridge.Groups {
		size := g.ridge.sizes[group]
		v[i] -= g.taken(size) * sums[group] / size
	}
}

// Shares returns xᵀV⁻¹x / xᵀx for some columns x: near 1 for one that varies within the groups, and less for one of the group.
func (g Intercepts) Shares(columns thin.Block) []float64 {
	shares := thin.Constant(len(columns), 1)
	if g.Repeatability == 0 {
		return shares
	}
	inverses := thin.Inverses(thin.EachSumSquares(columns))
	for c, sums := range GroupSums(g.ridge.Groups, columns) {
		for group, size := range g.ridge.sizes {
			shares[c] -= g.taken(size) * sums[group] * sums[group] / size * inverses[c]
		}
	}
	return shares
}

// LeastShare is about that of a column which is constant within the groups.
func (g Intercepts) LeastShare() float64 {
	if g.Repeatability == 0 {
		return 1
	}
	return 1 - g.taken(thin.SumSquares(g.ridge.sizes)/float64(g.ridge.n))
}

// DesignEffect is how many of the column's rows are worth one independent row, for the average predictor (Moulton 1986).
func (g Intercepts) DesignEffect() float64 {
	if g.Repeatability == 0 {
		return 1
	}
	return 1 + (g.ridge.DesignEffect-1)*g.Repeatability
}

// DesignEffect returns that of Rows, given a sample of the predictors: the mean of the squares of their groups' sums over their own squares.
func DesignEffect(groups []int, predictors thin.Block) float64 {
	return max(1, thin.TotalSquares(GroupSums(groups, thin.Units(predictors)))/float64(max(1, len(predictors))))
}
