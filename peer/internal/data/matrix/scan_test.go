package matrix

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// plainAnswer is the definition of a scan, on the centred columns of X.
func plainAnswer(s Scan, columns thin.Block) Scan {
	s.Prepare(thin.Len(columns))
	for j, x := range columns {
		for i := range s.Values {
			if s.Kind == Kinship {
				floats.AddScaled(s.Values[i], s.Weights[j]*x[i], x)
			}
		}
	}
	for c, vector := range s.Vectors {
		var hits []hit
		for j, x := range columns {
			chiSquare := s.Weights[j] * floats.Dot(x, vector) * floats.Dot(x, vector)
			for m, mix := range s.Mix {
				s.Values[m][j] += mix[c] * chiSquare
			}
			if s.Kind == Peak && chiSquare > s.Values[0][j] {
				s.Values[0][j], s.Places[0][j] = chiSquare, c
			}
			if s.Kind == Screen && s.Weights[j] > 0 && chiSquare+s.Bonuses[j] > s.Floors[c] {
				hits = append(hits, hit{j, chiSquare + s.Bonuses[j]})
			}
		}
		sort.SliceStable(hits, func(a, b int) bool { return hits[a].value > hits[b].value })
		for _, h := range hits[:min(len(hits), s.Count)] {
			s.Values[c], s.Places[c] = append(s.Values[c], h.value), append(s.Places[c], h.column)
		}
	}
	return s
}

// drawScans has one of each kind. A run of columns, longer than a strip, has no weight.
func drawScans(rng *rand.Rand, n, p, k int) []Scan {
	weights := thin.Squared(thin.Random(rng, 1, p))[0]
	clear(weights[p/4 : 3*p/4])
	return []Scan{
		{Kind: Screen, Vectors: thin.Random(rng, k, n), Weights: weights, Count: 4, Bonuses: thin.Random(rng, 1, p)[0], Floors: thin.Scaled(float64(4*n), thin.Random(rng, 1, k))[0]},
		{Kind: Kinship, Weights: weights},
		{Kind: Sums, Vectors: thin.Random(rng, k, n), Weights: weights, Mix: thin.Random(rng, 2, k)},
		{Kind: Peak, Vectors: thin.Random(rng, k, n), Weights: weights},
	}
}

// plainSource serves a store as a Source that is no Scanner.
type plainSource struct {
	Source
	store Store
	pool  *parallel.Pool
}

func (s plainSource) Dims() (rows, cols int) { return s.store.Dims() }

func (s plainSource) Cross(centre, r []float64, k int, out []float64) error {
	copy(out, slices.Concat(s.store.Cross(s.pool, centre, thin.Split(r, k, len(r)/k))...))
	return nil
}

func (s plainSource) Multiply(centre, b []float64, k int, out []float64) error {
	copy(out, slices.Concat(s.store.Mul(s.pool, centre, thin.Split(b, k, len(b)/k))...))
	return nil
}

func TestEveryStoreAnswersScansAsDefined(t *testing.T) {
	rng, pool := rand.New(rand.NewPCG(1, 2)), parallel.New(t.Context(), 0)
	for _, shape := range [][3]int{{7, 5, 1}, {30, 900, 37}, {390, 101, 3}} {
		n, p, k := shape[0], shape[1], shape[2]
		columns, fill := thin.Random(rng, p, n), thin.Random(rng, 1, p)[0]
		holed := thin.Clone(columns)
		for j := range columns {
			columns[j][j%n], holed[j][j%n] = fill[j], math.NaN()
		}
		byColumns, _ := Flat(n, p, false, Values(slices.Concat(columns...)))
		byRows, _ := Flat(n, p, true, Values(slices.Concat(thin.Transpose(holed, n)...)))
		filled := byRows.Filled(fill).(*Dense)
		starts, index := make([]int64, p+1), make([]int64, n*p)
		for e := range index {
			starts[e/n+1], index[e] = int64(e+1), int64(e%n)
		}
		sparse, _ := Compressed(false, n, Values(starts), Values(index), Values(slices.Concat(columns...)))

		means, scans := thin.Random(rng, 1, p)[0], drawScans(rng, n, p, k)
		offset, shifted := Centre{Offset: means}, Centre{Shift: means, Offset: make([]float64, p)}
		centred := thin.MinusMix(columns, thin.Transpose(thin.One(means), p), thin.One(thin.Constant(n, 1)))
		for name, scan := range map[string]func([]Scan){
			"by columns":       func(s []Scan) { byColumns.Scan(pool, offset, s) },
			"by rows, shifted": func(s []Scan) { filled.Scan(pool, shifted, s) },
			"sparse":           func(s []Scan) { sparse.Scan(pool, offset, s) },
			"remote":           func(s []Scan) { NewRemote(plainSource{store: byColumns, pool: pool}).Scan(pool, shifted, s) },
			"rough by columns": func(s []Scan) { byColumns.Rough().Scan(pool, offset, s) },
			"rough by rows":    func(s []Scan) { filled.Rough().Scan(pool, offset, s) },
		} {
			got, tol := slices.Clone(scans), 1e-11
			if strings.HasPrefix(name, "rough") {
				tol = 1e-5
			}
			for i := range got {
				got[i].Prepare(n)
			}
			scan(got)
			for i, s := range scans {
				want := plainAnswer(s, centred)
				values := slices.Concat(want.Values...)
				if !slices.EqualFunc(got[i].Places, want.Places, slices.Equal) || !floats.EqualApprox(slices.Concat(got[i].Values...), values, tol*floats.Norm(values, 2)) {
					t.Errorf("%v, %s: the scan of kind %d differs", shape, name, s.Kind)
				}
			}
		}
	}
}

func TestAScreenInBytesLosesNoColumn(t *testing.T) {
	if !kernel.HasQuads() {
		t.Skip("this processor does not screen in bytes")
	}
	const p, k = 200, 70
	rng, pool := rand.New(rand.NewPCG(3, 4)), parallel.New(t.Context(), 0)
	for _, n := range []int{5, 203, 1700} {
		columns, screen := thin.Random(rng, p, n), drawScans(rng, n, p, k)[0]
		// Genotypes, rare alleles, a constant, and heavy tails on both sides.
		for i := range n {
			for j := range 10 {
				columns[j][i], columns[10+j][i] = float64(rng.IntN(3)), float64(rng.IntN(100)/99)
				columns[20+j][i], screen.Vectors[j][i] = math.Exp(2*rng.NormFloat64()), math.Exp(2*rng.NormFloat64())
			}
			columns[30][i], screen.Vectors[10][i] = 7, 0
		}
		x, _ := Flat(n, p, true, Values(slices.Concat(thin.Transpose(columns, n)...)))
		means, _ := x.Moments(pool, nil)
		for _, screen.Kind = range []ScanKind{Screen, Peak} {
			if screen.Count, screen.Weights[30] = 30, 0; screen.Kind == Peak {
				screen.Floors = nil
			}
			want := plainAnswer(screen, thin.MinusMix(columns, thin.Transpose(thin.One(means), p), thin.One(thin.Constant(n, 1))))
			screen.Prepare(n)
			x.screenInBytes(pool, Centre{Offset: means}, []Scan{screen})
			if !slices.EqualFunc(screen.Places, want.Places, slices.Equal) || !floats.EqualApprox(slices.Concat(screen.Values...), slices.Concat(want.Values...), 1e-10) {
				t.Errorf("with %d rows the scan of kind %d differs", n, screen.Kind)
			}
		}
	}
}

func TestHeavyTailedColumnsAreNotScreenedInBytes(t *testing.T) {
	const n, p = 1000, 2000
	rng, pool := rand.New(rand.NewPCG(3, 4)), parallel.New(t.Context(), 0)
	for _, power := range []float64{1, 5} {
		values := thin.Random(rng, 1, n*p)[0]
		for i, value := range values {
			values[i] = math.Pow(value, power)
		}
		x, _ := Flat(n, p, true, Values(values))
		if x.suitsBytes(pool, Centre{Offset: make([]float64, p)}, []Scan{{Vectors: thin.New(300, n)}}) != (power == 1) {
			t.Errorf("normal columns to the power %g take the wrong way", power)
		}
	}
}

func TestBatchesTakeEveryVectorOnce(t *testing.T) {
	scans := []Scan{{Vectors: thin.New(200, 1)}, {Kind: Kinship}, {Vectors: thin.New(70, 1)}}
	var got [][2]span
	for _, b := range batches(scans, 150) {
		for _, p := range b.parts {
			got = append(got, [2]span{p.own, p.inBatch})
		}
	}
	want := [][2]span{{{To: 150}, {To: 150}}, {{From: 150, To: 200}, {To: 50}}, {{To: 70}, {From: 50, To: 120}}}
	if !slices.Equal(got, want) {
		t.Errorf("the parts are %v", got)
	}
}

// BenchmarkBlockedProduct screens int8 genotypes, stored by columns, for 4,000 vectors. bench/product.py sets OpenBLAS beside it.
func BenchmarkBlockedProduct(b *testing.B) {
	const n, p, k = 800, 20_000, 4000
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]int8, n*p)
	for i := range values {
		values[i] = int8(rng.IntN(3))
	}
	x, _ := Flat(n, p, false, Values(values))
	ones := thin.Constant(p, 1)
	screen := Scan{Vectors: thin.Random(rng, k, n), Weights: ones, Count: 64, Bonuses: ones, Floors: thin.Constant(k, 10*n)}
	scans := map[string]func(*parallel.Pool, Centre, []Scan){
		"float64": x.Scan,
		"float32": func(pool *parallel.Pool, centre Centre, scans []Scan) {
			scanBlocked[float32](pool, x, centre, scans)
		},
	}
	if kernel.HasQuads() {
		scans["int8"] = x.screenInBytes
	}
	for name, scan := range scans {
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("%s/threads=%d", name, threads), func(b *testing.B) {
				for b.Loop() {
					screen.Prepare(n)
					scan(parallel.New(b.Context(), threads), Centre{Offset: ones}, []Scan{screen})
				}
				b.ReportMetric(2.0*n*p*k*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
