//go:build !purego

package kernel

// eachLevel runs f on every instruction set that this processor has.
func eachLevel(f func(name string)) {
	defer func() { useNEON = true }()
	useNEON = false
	f("portable")
	useNEON = true
	f("neon")
}
