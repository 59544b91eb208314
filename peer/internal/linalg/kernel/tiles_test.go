package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// wholeNumbers draws small ones, whose sums of products are exact in any order.
func wholeNumbers[T Float](rng *rand.Rand, n int) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(rng.IntN(41) - 20)
	}
	return values
}

func checkTiles[T Float](t *testing.T, rng *rand.Rand, depth int) {
	width, nan := PanelWidth[T](), T(math.NaN())
	a := Strided[T]{Row: depth + rng.IntN(3), Depth: 1}
	if rng.IntN(2) == 0 {
		a = Strided[T]{Row: 1, Depth: TileRows + rng.IntN(3)}
	}
	a.Values = append(wholeNumbers[T](rng, TileRows*a.Row+depth*a.Depth), nan)
	b := Panels[T]{Count: rng.IntN(10), Stride: depth*width + rng.IntN(3)}
	b.Values = append(wholeNumbers[T](rng, b.Count*b.Stride), nan)
	stride := b.Count*width + rng.IntN(3)
	got := wholeNumbers[T](rng, margin+TileRows*stride+margin)
	want := slices.Clone(got)
	for i := range TileRows {
		for column := range b.Count * width {
			k, l := column/width, column%width
			for s := range depth {
				want[margin+i*stride+column] += a.Values[i*a.Row+s*a.Depth] * b.Values[k*b.Stride+s*width+l]
			}
		}
	}
	if Tiles(got[margin:len(got)-margin], stride, a, b, depth); !slices.Equal(got, want) {
		t.Fatalf("%d panels of depth %d differ from the loop", b.Count, depth)
	}
}

func TestTiles(t *testing.T) {
	everyLength(t, checkTiles[float32])
	everyLength(t, checkTiles[float64])
}

func TestTilesOfQuads(t *testing.T) {
	everyLength(t, func(t *testing.T, rng *rand.Rand, depth int) {
		if !HasQuads() {
			t.Skip("no kernel")
		}
		const width = 16
		// Most bytes are at an end of their range, where a short sum would overflow.
		quads := func(n, least, most int) []Quad {
			values := make([]Quad, n+1)
			for i := range values {
				for shift := 0; shift < 32; shift += 8 {
					values[i] |= Quad(uint8(min(most, least+rng.IntN(20*(most-least))))) << shift
				}
			}
			return values
		}
		a, count := Strided[Quad]{quads(TileRows*depth, 0, MostLeft), depth, 1}, rng.IntN(8)
		b := Panels[Quad]{quads(count*depth*width, -MostRight, MostRight), count, depth * width}
		got := quads(TileRows*count*width, -9, 9)
		want := slices.Clone(got)
		for at := range TileRows * count * width {
			i, column := at/(count*width), at%(count*width)
			for s := range 4 * depth {
				left, right := a.Values[i*depth+s/4]>>(8*(s%4)), b.Values[column/width*b.Stride+s/4*width+column%width]>>(8*(s%4))
				want[at] += Quad(uint8(left)) * Quad(int8(right))
			}
		}
		if Tiles(got, count*width, a, b, depth); !slices.Equal(got, want) {
			t.Fatalf("%d panels of depth %d differ from the loop", count, depth)
		}
	})
}

func checkNarrow[T Number](t *testing.T, rng *rand.Rand, n int) {
	src, got := make([]T, n), wholeNumbers[float32](rng, margin+n+margin)
	want := slices.Clone(got)
	for s := range src {
		src[s] = T(rng.Float64()*255 - 128)
		want[margin+s] = float32(src[s])
	}
	if ConvertAhead(got[margin:margin+n], src, 1<<30); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestNarrow(t *testing.T) {
	everyLength(t, checkNarrow[float64])
	everyLength(t, checkNarrow[float32])
	everyLength(t, checkNarrow[int8])
	everyLength(t, checkNarrow[int32])
}
