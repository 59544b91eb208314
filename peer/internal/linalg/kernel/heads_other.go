//go:build !amd64 || purego

package kernel

// These are no products, and keep their portable loops outside amd64.

func mergeHead(_, _, _, _ []float64, _, _ float64) int   { return 0 }
func multiplyHead(_, _ []float64) int                    { return 0 }
func belowHead(_, _ []float64, _, _ float64) int         { return 0 }
func addMomentsHead(_, _, _, _ []float64) int            { return 0 }
func momentsHead(*[2][4]float64, []float64, float64) int { return 0 }
func convertHead[D Float, S Number]([]D, []S, int) int   { return 0 }

func boundSquaresHead(_ []float64, _ []Quad, _, _, _ []float64, _, _, _ float64) int { return 0 }

func interleaveHead[T Element](_ []T, _, _, _, _ []float64, _ *[4]float64) int { return 0 }
