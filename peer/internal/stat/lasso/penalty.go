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

// Tapered has the slope α up to t = Flat·α, which then falls linearly to zero at t = Gamma·α.
// With Flat at 0 that is MCP, and at 1 it is SCAD.
type Tapered struct{ Flat, Gamma float64 }

// Value implements Penalty.
func (p Tapered) Value(t, alpha float64) float64 {
	t = min(t, p.Gamma*alpha)
	beyond := max(0, t-p.Flat*alpha)
	return alpha*t - beyond*beyond/(2*(p.Gamma-p.Flat))
}

// Slope implements Penalty.
func (p Tapered) Slope(t, alpha float64) float64 {
	return min(alpha, max(0, (p.Gamma*alpha-t)/(p.Gamma-p.Flat)))
}

// Minimise implements Penalty. Each of the three pieces has its own stationary size.
func (p Tapered) Minimise(pull, curvature, alpha float64) float64 {
	fall := 1 / (p.Gamma - p.Flat)
	shrunk, free := max(0, pull-alpha)/curvature, pull/curvature
	if curvature > fall {
		return max(shrunk, min(free, (pull-fall*p.Gamma*alpha)/(curvature-fall)))
	}
	// The objective is concave where the slope falls, and so is lowest on one of the other pieces.
	return lower(p, pull, curvature, alpha, min(shrunk, p.Flat*alpha), max(free, p.Gamma*alpha))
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
	return lower(p, pull, curvature, alpha, 0, t)
}

// lower returns the size at which the objective of Minimise is lower, or the first.
func lower[P Penalty](p P, pull, curvature, alpha, first, second float64) float64 {
	objective := func(t float64) float64 { return t*(curvature*t/2-pull) + p.Value(t, alpha) }
	if objective(second) < objective(first) {
		return second
	}
	return first
}
