//go:build !purego

package kernel

// eachLevel runs f on every instruction set that this processor has.
func eachLevel(f func(name string)) {
	best := level
	defer func() { level = best }()
	for level = portable; level <= best; level++ {
		f([]string{"portable", "avx2", "avx512"}[level])
	}
}
