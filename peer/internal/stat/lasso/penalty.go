package lasso

import "math"

// Penalty is a function P(size; α) of size ≥ 0, with P(0) = 0 and P'(0) proportional to α.
type Penalty interface {
	Value(size, alpha float64) float64
	// Slope is the derivative in size; at 0 it is the pull that a weight needs to enter.
	Slope(size, alpha float64) float64
	// Minimise returns the size that minimises curvature·size²/2 − pull·size + Value(size).
	Minimise(pull, curvature, alpha float64) float64
}

// ElasticNet is α (L1Ratio·t + (1 − L1Ratio) t²/2). It is the only convex penalty.
type ElasticNet struct{ L1Ratio float64 }

// L1 is α t.
var L1 = ElasticNet{L1Ratio: 1}

// Value implements Penalty.
func (p ElasticNet) Value(t, alpha float64) float64 {
	return alpha * t * (p.L1Ratio + (1-p.L1Ratio)*t/2)
}

// Slope implements Penalty.
func (p ElasticNet) Slope(t, alpha float64) float64 { return alpha * (p.L1Ratio + (1-p.L1Ratio)*t) }

// Minimise implements Penalty.
func (p ElasticNet) Minimise(pull, curvature, alpha float64) float64 {
	if pull <= alpha*p.L1Ratio {
		return 0
	}
	return (pull - alpha*p.L1Ratio) / (curvature + alpha*(1-p.L1Ratio))
}

// MCP has the slope α − t/Gamma until that is zero.
type MCP struct{ Gamma float64 }

// Value implements Penalty.
func (p MCP) Value(t, alpha float64) float64 {
	t = min(t, p.Gamma*alpha)
	return alpha*t - t*t/(2*p.Gamma)
}

// Slope implements Penalty.
func (p MCP) Slope(t, alpha float64) float64 { return max(0, alpha-t/p.Gamma) }

// Minimise implements Penalty.
func (p MCP) Minimise(pull, curvature, alpha float64) float64 {
	knot := p.Gamma * alpha
	return lowest(p, pull, curvature, alpha,
		vertex(pull-alpha, curvature-1/p.Gamma, 0, knot),
		max(knot, pull/curvature))
}

// SCAD has the slope α up to t = α, and then falls linearly to zero at t = Gamma·α.
type SCAD struct{ Gamma float64 }

// Value implements Penalty.
func (p SCAD) Value(t, alpha float64) float64 {
	if t <= alpha {
		return alpha * t
	}
	t = min(t, p.Gamma*alpha)
	return alpha*t - (t-alpha)*(t-alpha)/(2*(p.Gamma-1))
}

// Slope implements Penalty.
func (p SCAD) Slope(t, alpha float64) float64 {
	return min(alpha, max(0, (p.Gamma*alpha-t)/(p.Gamma-1)))
}

// Minimise implements Penalty.
func (p SCAD) Minimise(pull, curvature, alpha float64) float64 {
	knot := p.Gamma * alpha
	return lowest(p, pull, curvature, alpha,
		vertex(pull-alpha, curvature, 0, alpha),
		vertex(pull-knot/(p.Gamma-1), curvature-1/(p.Gamma-1), alpha, knot),
		max(knot, pull/curvature))
}

// SICA is α (A + 1) t / (A + t).
type SICA struct{ A float64 }

// Value implements Penalty.
func (p SICA) Value(t, alpha float64) float64 { return alpha * (p.A + 1) * t / (p.A + t) }

// Slope implements Penalty.
func (p SICA) Slope(t, alpha float64) float64 {
	return alpha * (p.A + 1) / (p.A + t) * (p.A / (p.A + t))
}

// Minimise implements Penalty. The objective's derivative is convex, so Newton's method
// descends from the unpenalised size to its largest root, if it has one.
func (p SICA) Minimise(pull, curvature, alpha float64) float64 {
	t := pull / curvature
	for range 100 {
		slope := p.Slope(t, alpha)
		bend := curvature - 2*slope/(p.A+t)
		step := (curvature*t - pull + slope) / bend
		t -= step
		if bend <= 0 || t <= 0 {
			return 0
		}
		if math.Abs(step) <= 1e-15*t {
			break
		}
	}
	return lowest(p, pull, curvature, alpha, t)
}

// vertex minimises curvature·t²/2 − pull·t on [low, high]. A concave piece is lowest at an end,
// which its neighbours cover.
func vertex(pull, curvature, low, high float64) float64 {
	if curvature <= 0 {
		return low
	}
	return min(high, max(low, pull/curvature))
}

func lowest[P Penalty](p P, pull, curvature, alpha float64, sizes ...float64) (best float64) {
	var least float64
	for _, t := range sizes {
		if value := t*(curvature*t/2-pull) + p.Value(t, alpha); value < least {
			best, least = t, value
		}
	}
	return best
}
