package arrowin

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func sameNumber(a, b float64) bool { return a == b || (math.IsNaN(a) && math.IsNaN(b)) }

func TestEveryHalfFloat(t *testing.T) {
	for bits := range 1 << 16 {
		exponent, fraction := bits>>10&31, float64(bits&1023)/1024
		want := math.Ldexp(1+fraction, exponent-15)
		switch {
		case exponent == 0:
			want = math.Ldexp(fraction, -14)
		case exponent == 31 && fraction == 0:
			want = math.Inf(1)
		case exponent == 31:
			want = math.NaN()
		}
		if bits>>15 == 1 {
			want = -want
		}
		if got := readHalf(binary.LittleEndian.AppendUint16(nil, uint16(bits)), 0); !sameNumber(got, want) {
			t.Fatalf("%#04x: got %v, want %v", bits, got, want)
		}
	}
}

func TestDecimalsAreCorrectlyRounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		width, scale := 4<<random.IntN(4), random.IntN(50)-10
		whole := new(big.Int)
		for range random.IntN(8 * width) {
			whole.Lsh(whole, 1).Add(whole, big.NewInt(random.Int64N(2)))
		}
		if random.IntN(2) == 0 {
			whole.Neg(whole)
		}
		digits := new(big.Int).Mod(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*width))).FillBytes(make([]byte, width))
		slices.Reverse(digits)

		power := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(scale, -scale))), nil))
		if scale > 0 {
			power.Inv(power)
		}
		want, _ := power.Mul(power, new(big.Rat).SetInt(whole)).Float64()
		if got := decimalValue(digits, scale); got != want {
			t.Fatalf("%v at scale %d in %d bytes: got %v, want %v", whole, scale, width, got, want)
		}
	}
}
