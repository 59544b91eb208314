//go:build !(amd64 || arm64) || purego

package kernel

const dotsStep, combineStep = 1, 1

func detect() int { return portable }

func dotsTile(*[6][4]float64, *[]float64, int, [][]float64, int, int) int { return 0 }
func combineTile(_, _, _ *View, _, _ int) int                             { return 0 }
func addScaledHead([]float64, float64, []float64) int                     { return 0 }
func rotateHead([][]float64, int, [][2]float64, int) int                  { return 0 }
func tileKernels[T Element]() []tileKernel                                { return nil }
