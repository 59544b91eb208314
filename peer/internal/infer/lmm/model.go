// Package lmm is the linear mixed model that judges every finding. A column y, on the rows where it is observed, is
//
//	y = F a + X_L β + u,   u ~ N(0, σ² V),   V = I + h K + g Z Zᵀ.
//
// F holds the intercept and the covariates, X_L a few leading predictors, K the kinship and Z the indicators of the groups.
// With P = V⁻¹ − V⁻¹F (FᵀV⁻¹F)⁻¹ FᵀV⁻¹, every estimate is one of least squares under the inner product aᵀPb.
package lmm

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Rows is all that the model knows of the n rows.
type Rows struct {
	Pool *parallel.Pool
	Kinship
	// Fixed spans F.
	Fixed thin.Block
	// Hidden holds more columns of F, which are orthonormal. They are not part of T, as that would take a new decomposition.
	Hidden thin.Block
	// Groups numbers each row's group from 0, and is nil for independent rows.
	Groups []int
	// Scale holds what each row has been multiplied by for its weight, and so the entries of Z.
	Scale []float64
}

// Model is the covariance at one g, in coordinates where it is diagonal for every h. The map T whitens the groups and takes
// out F, and then aᵀPb = (Ta)·(Tb) − Σ_i s_i (q_i·Ta)(q_i·Tb), for the eigenpairs (λ_i, q_i) of TKTᵀ and s_i = hλ_i/(1 + hλ_i).
type Model struct {
	*Rows
	// GroupRatio is g, and DF the number of rows less the rank of F.
	GroupRatio, DF float64

	// kept lists the rows in use, and is nil for all. groups and scale are those of these rows.
	kept, groups []int
	scale        []float64
	// sizes holds zᵀz for each group.
	sizes []float64
	// fixed is an orthonormal basis of the whitened F.
	fixed, vectors thin.Block
	values         []float64
	// logDeterminant is log |V| + log |FᵀV⁻¹F| at h = 0.
	logDeterminant float64
	byRow          func() byRow
	// exact and banded are the grids of the kinship's ratios, and hidden is Hidden.
	exact, banded grid
	hidden        Columns
	// unseen is set by Observe.
	unseen unseen
}

// Model returns that of all the rows at the ratio g.
func (r *Rows) Model(groupRatio float64) *Model { return r.on(nil, groupRatio) }

func (r *Rows) on(kept []int, groupRatio float64) *Model {
	m := &Model{Rows: r, GroupRatio: groupRatio, kept: kept, groups: r.Groups, scale: r.Scale}
	if kept != nil {
		m.scale = thin.Pick(r.Scale, kept)
	}
	if r.Groups != nil {
		m.setGroups()
	}
	fixed := m.whitened(r.Fixed)
	for c, row := range thin.Orthonormalize(fixed) {
		if row[c] > 0 {
			m.fixed = append(m.fixed, fixed[c])
			m.logDeterminant += 2 * math.Log(row[c])
		}
	}
	m.DF = float64(len(m.scale) - len(m.fixed))
	m.vectors, m.values = r.Vectors, r.Values
	if kept != nil || groupRatio > 0 {
		m.decompose()
	}
	m.byRow = m.lazyByRow()
	m.setHidden()
	m.exact, m.banded = m.newGrid(m.values, m.Ratios), m.bandedGrid()
	return m
}

// decompose finds the eigenpairs of TKTᵀ.
func (m *Model) decompose() {
	// The kinship has a mean diagonal of 1, so anything smaller is rounding.
	const least = 1e-10
	root := m.Transform(m.Vectors)
	thin.ScaleEach(thin.Roots(m.Values), root)
	values, vectors := thin.Principal(m.Pool, thin.Transpose(root, len(m.scale)))
	rank := thin.Count(len(values), func(i int) bool { return values[i] > least*max(1, values[0]) })
	m.values, m.vectors = values[:rank], vectors[:rank]
}

func (m *Model) setGroups() {
	if m.kept != nil {
		m.groups = thin.Pick(m.Groups, m.kept)
	}
	m.sizes = make([]float64, slices.Max(m.Groups)+1)
	m.sizes = m.groupSums(m.scale)
	for _, size := range m.sizes {
		m.logDeterminant += math.Log1p(m.GroupRatio * size)
	}
}

// groupSums returns Zᵀv.
func (m *Model) groupSums(v []float64) []float64 {
	sums := make([]float64, len(m.sizes))
	for i, group := range m.groups {
		sums[group] += m.scale[i] * v[i]
	}
	return sums
}

// whiten multiplies the vectors by W = (I + gZZᵀ)^(−1/2), which shrinks each group's mean.
func (m *Model) whiten(vectors thin.Block) {
	if m.GroupRatio == 0 {
		return
	}
	shares := thin.Inverses(m.sizes)
	for group, size := range m.sizes {
		shares[group] *= 1 - 1/math.Sqrt(1+m.GroupRatio*size)
	}
	for _, v := range vectors {
		sums := m.groupSums(v)
		for i, group := range m.groups {
			v[i] -= m.scale[i] * shares[group] * sums[group]
		}
	}
}

// whitened returns W times the rows in use of vectors over all the rows.
func (m *Model) whitened(vectors thin.Block) thin.Block {
	if m.kept != nil {
		vectors = thin.PickEach(vectors, m.kept)
	} else {
		vectors = thin.Clone(vectors)
	}
	m.whiten(vectors)
	return vectors
}

// timesW returns W times vectors over the rows in use. The result is read-only.
func (m *Model) timesW(vectors thin.Block) thin.Block {
	if m.GroupRatio > 0 {
		vectors = thin.Clone(vectors)
		m.whiten(vectors)
	}
	return vectors
}

// Transform returns T times vectors over all the rows.
func (m *Model) Transform(vectors thin.Block) thin.Block {
	vectors = m.whitened(vectors)
	thin.ProjectOut(vectors, m.fixed)
	return vectors
}
