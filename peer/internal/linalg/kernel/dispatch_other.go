//go:build !(amd64 || arm64) || purego

package kernel

func dots(out, a, b View, n int)       { dotsPortable(out, a, b, n) }
func combine(out, coef, a View, n int) { combinePortable(out, coef, a, n) }

func mergeHead(_, _, _, _ []float64, _, _ float64) int              { return 0 }
func addScaledHead([]float64, float64, []float64) int               { return 0 }
func rotateHead(View, [][2]float64, int) int                        { return 0 }
func multiplyHead(_, _ []float64) int                               { return 0 }
func belowHead(_, _ []float64, _, _ float64) int                    { return 0 }
func addMomentsHead(_, _, _, _ []float64) int                       { return 0 }
func momentsHead([]float64, float64) (_, _ float64, done int)       { return 0, 0, 0 }
func widenHead[T Number]([]float64, []T) int                        { return 0 }
func narrowHead[T Number]([]float32, []T, int) int                  { return 0 }
func tilesHead[T Element]([]T, int, Strided[T], Panels[T], int) int { return 0 }

// QuadsAreQuick reports whether the processor multiplies a Quad as quickly as a float32.
func QuadsAreQuick() bool { return false }
