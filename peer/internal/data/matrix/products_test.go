package matrix

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
)

func must[S Store](store S, err error) S {
	if err != nil {
		panic(err)
	}
	return store
}

func compress(byRows bool, lines [][]float64) Store {
	starts, index, values := []int32{0}, []int32{}, []float64{}
	for _, line := range lines {
		for _, i := range thin.Used(thin.One(line)) {
			index, values = append(index, int32(i)), append(values, line[i])
		}
		starts = append(starts, int32(len(index)))
	}
	return must(Compressed(byRows, thin.Len(lines), Values(starts), Values(index), Values(values)))
}

// The shapes cross the edges of tiles, strips and groups.
func TestEveryStoreMultipliesAsGonumDoes(t *testing.T) {
	rng, pool := testkit.Rand(1), parallel.New(t.Context(), 0)
	for _, shape := range [][2]int{{3, 2}, {37, 4200}, {4300, 61}} {
		n, p := shape[0], shape[1]
		rows, small := thin.New(n, p), make([]int8, n*p)
		for i := range small {
			small[i] = int8(rng.IntN(3) * (rng.IntN(100) - 50))
			rows[i/p][i%p] = float64(small[i])
		}
		columns, top := thin.Transpose(rows, p), n/3
		shift, r, b := make([]float64, p), thin.Random(rng, 7, n), thin.Random(rng, 7, p)
		shift[1] = 2.5
		shifted := thin.Clone(columns)
		floats.AddConst(-shift[1], shifted[1])
		use := slices.Repeat([]bool{true}, n)
		use[0] = false
		for name, store := range map[string]Store{
			"rows":    must(Flat(n, p, true, Values(slices.Concat(rows...)))),
			"columns": must(Flat(n, p, false, Values(slices.Concat(columns...)))),
			"int8":    must(Flat(n, p, true, Values(small))),
			"stack": must(Stack([]*Dense{
				must(Flat(top, p, false, Values(slices.Concat(thin.Transpose(rows[:top], p)...)))),
				must(Flat(n-top, p, true, Values(small[top*p:]))),
			})),
			"csr": compress(true, rows),
			"csc": compress(false, columns),
		} {
			label := fmt.Sprint(name, shape)
			testkit.Close(t, label, testkit.Rows(store.Cross(pool, nil, r)), testkit.Times(testkit.Rows(r), testkit.Rows(rows)), 1e-13)
			testkit.Close(t, label, testkit.Rows(store.Cross(pool, shift, r)), testkit.Times(testkit.Rows(r), testkit.Rows(shifted).T()), 1e-13)
			testkit.Close(t, label, testkit.Rows(store.Mul(pool, shift, b)), testkit.Times(testkit.Rows(b), testkit.Rows(shifted)), 1e-13)
			if dense, ok := store.(*Dense); ok {
				for _, rough := range []*Dense{dense, dense.Filled(shift).(*Dense)} {
					many := thin.Scaled(1e60, thin.Random(rng, 21, n))
					testkit.Close(t, label, testkit.Rows(rough.Rough().Cross(pool, nil, many)), testkit.Rows(store.Cross(pool, nil, many)), 1e-5)
					testkit.Close(t, label, testkit.Rows(rough.Rough().Mul(pool, nil, b)), testkit.Rows(store.Mul(pool, nil, b)), 1e-5)
				}
			}
			testkit.Close(t, label, testkit.Rows(store.Gather(pool, thin.Range(p))), testkit.Rows(columns), 0)
			want := thin.New(2, p)
			for j, column := range columns {
				want[0][j], want[1][j] = stat.Mean(column[1:], nil), stat.Variance(column[1:], nil)*float64(n-2)
			}
			mean, squares := store.Moments(pool, use)
			testkit.Close(t, label, testkit.Rows(thin.One(mean)), testkit.Rows(want[:1]), 1e-12)
			testkit.Close(t, label, testkit.Rows(thin.One(squares)), testkit.Rows(want[1:]), 1e-12)
		}
	}
}
