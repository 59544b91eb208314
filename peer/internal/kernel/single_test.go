package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// wholeNumbers draws small ones, whose sums of products are exact in any order.
func wholeNumbers(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.IntN(41) - 20)
	}
	return values
}

func TestTiles(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, depth int) {
		panels, nan := rng.IntN(10), float32(math.NaN())
		a := Strided{Row: depth + rng.IntN(3), Depth: 1}
		if rng.IntN(2) == 0 {
			a = Strided{Row: 1, Depth: TileRows + rng.IntN(3)}
		}
		a.Values = append(wholeNumbers(rng, TileRows*a.Row+depth*a.Depth), nan)
		b := Panels{Stride: depth*TileWidth + rng.IntN(3)}
		b.Values = append(wholeNumbers(rng, panels*b.Stride), nan)
		got := wholeNumbers(rng, margin+panels*TileSize+margin)
		want := slices.Clone(got)
		for at := range panels * TileSize {
			k, i, l := at/TileSize, at%TileSize/TileWidth, at%TileWidth
			for s := range depth {
				want[margin+at] += a.Values[i*a.Row+s*a.Depth] * b.Values[k*b.Stride+s*TileWidth+l]
			}
		}
		if Tiles(got[margin:len(got)-margin], a, b, depth); !slices.Equal(got, want) {
			t.Fatalf("%d panels of depth %d differ from the loop", panels, depth)
		}
	})
}

func checkNarrow[T Number](t *testing.T, rng *rand.Rand, n int) {
	src, got := make([]T, n), wholeNumbers(rng, margin+n+margin)
	want := slices.Clone(got)
	for s := range src {
		src[s] = T(rng.Float64()*255 - 128)
		want[margin+s] = float32(src[s])
	}
	if Narrow(got[margin:margin+n], src, 1<<30); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestNarrow(t *testing.T) {
	everyLength(t, checkNarrow[float64])
	everyLength(t, checkNarrow[float32])
	everyLength(t, checkNarrow[int8])
	everyLength(t, checkNarrow[int32])
}
