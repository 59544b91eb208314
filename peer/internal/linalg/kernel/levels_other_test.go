//go:build !(amd64 || arm64) || purego

package kernel

func eachLevel(f func(name string)) { f("portable") }
