package peer_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

// lender makes the arrays of a test, and checks at its end that none has changed.
type lender struct{ t *testing.T }

func lend[T any](l lender, data []T) []T {
	before := fmt.Sprint(data)
	l.t.Cleanup(func() {
		if fmt.Sprint(data) != before {
			l.t.Errorf("a borrowed %T changed", data)
		}
	})
	return data
}

func storedAs[T peer.Number](l lender, values []float64) peer.Array {
	converted := make([]T, len(values))
	for i, value := range values {
		converted[i] = T(value)
	}
	return peer.Values(lend(l, converted))
}

// bitmap packs from bit offset on, and sets every other bit around.
func (l lender) bitmap(values []float64, offset int, set func(float64) bool) []byte {
	packed := bytes.Repeat([]byte{0x55}, (offset+len(values)+7)/8)
	for i, value := range values {
		at := offset + i
		if packed[at/8] &^= 1 << (at % 8); set(value) {
			packed[at/8] |= 1 << (at % 8)
		}
	}
	return lend(l, packed)
}

func (l lender) bits(values []float64) peer.Array {
	return peer.Bits(l.bitmap(values, 5, func(v float64) bool { return v != 0 }), 5, len(values))
}

// masked turns each NaN into a null with garbage under it.
func (l lender) masked(values []float64, store func(lender, []float64) peer.Array, garbage float64) peer.Array {
	filled := slices.Clone(values)
	for i, value := range filled {
		if math.IsNaN(value) {
			filled[i] = garbage
		}
	}
	return store(l, filled).WithNulls(l.bitmap(values, 11, func(v float64) bool { return !math.IsNaN(v) }), 11)
}

var storages = []func(lender, []float64) peer.Array{
	storedAs[float64], storedAs[float32], storedAs[int8], storedAs[int16], storedAs[int32], storedAs[int64], storedAs[int],
	storedAs[uint8], storedAs[uint16], storedAs[uint32], storedAs[uint64],
}

func byRows(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

// denseForms lays out a matrix of small counts, or of holes, in every dense way.
func (l lender) denseForms(m *mat.Dense) map[string]*peer.Matrix {
	rows, cols := m.Dims()
	table := func(m *mat.Dense) *peer.Matrix {
		columns := make([]peer.Array, cols)
		for j := range columns {
			columns[j] = l.masked(mat.Col(nil, j, m), storages[j%len(storages)], 99)
		}
		return peer.Table(columns...)
	}
	forms := map[string]*peer.Matrix{
		"plain by rows":    peer.ByRows(rows, cols, storedAs[float64](l, byRows(m))),
		"plain by columns": peer.ByColumns(rows, cols, storedAs[float32](l, byRows(m.T()))),
		"infinity masked":  peer.ByRows(rows, cols, l.masked(byRows(m), storedAs[float64], math.Inf(1))),
		"mixed table":      table(m),
		"stack": peer.Stack(
			peer.ByRows(0, cols, peer.Values([]float64{})),
			table(pickRows(m, span(0, 1))),
			peer.Stack(
				peer.ByColumns(17, cols, l.masked(byRows(pickRows(m, span(1, 18)).T()), storedAs[int16], -7)),
				peer.ByColumns(0, cols, peer.Values([]int8(nil))),
			),
			peer.ByRows(rows-18, cols, l.masked(byRows(pickRows(m, span(18, rows))), storedAs[float32], 1e30)),
		),
	}
	for i, store := range storages[:3] {
		forms[fmt.Sprint("storage ", i, " by rows")] = peer.ByRows(rows, cols, l.masked(byRows(m), store, 99))
		forms[fmt.Sprint("storage ", i, " by columns")] = peer.ByColumns(rows, cols, l.masked(byRows(m.T()), store, 99))
	}
	return forms
}

// compressed lists the nonzeros of each row, after two entries that belong to none.
// An untidy one has them in reverse, each split in two.
func compressed[I int32 | int64](l lender, m mat.Matrix, untidy bool) (starts, index, values peer.Array) {
	rows, _ := m.Dims()
	offsets, at, entries := []I{2}, []I{-1, 1 << 20}, []float64{math.NaN(), 5}
	for i := range rows {
		from := len(at)
		for j, value := range mat.Row(nil, i, m) {
			if value != 0 && untidy {
				at, entries = append(at, I(j), I(j)), append(entries, value+2, -2)
			} else if value != 0 {
				at, entries = append(at, I(j)), append(entries, value)
			}
		}
		if untidy {
			slices.Reverse(at[from:])
			slices.Reverse(entries[from:])
		}
		offsets = append(offsets, I(len(at)))
	}
	if untidy {
		return peer.Values(lend(l, offsets)), peer.Values(lend(l, at)), storedAs[float32](l, entries)
	}
	return peer.Values(lend(l, offsets)), peer.Values(lend(l, at)), storedAs[float64](l, entries)
}

func (l lender) sparseForms(m *mat.Dense) map[string]*peer.Matrix {
	rows, cols := m.Dims()
	forms := map[string]*peer.Matrix{}
	for _, untidy := range []bool{false, true} {
		starts, index, values := compressed[int32](l, m, untidy)
		forms[fmt.Sprint("CSR, untidy ", untidy)] = peer.SparseRows(cols, starts, index, values)
		starts, index, values = compressed[int64](l, m.T(), untidy)
		forms[fmt.Sprint("CSC, untidy ", untidy)] = peer.SparseColumns(rows, starts, index, values)
	}
	return forms
}

// mockSource serves a matrix, and hands each reply to tamper, if that is set.
type mockSource struct {
	x      *mat.Dense
	tamper func(call int, out []float64) error
	calls  int
	busy   atomic.Bool
}

func (s *mockSource) Dims() (rows, cols int) { return s.x.Dims() }

func (s *mockSource) reply(out []float64, compute func() mat.Matrix) error {
	if !s.busy.CompareAndSwap(false, true) {
		return errors.New("two calls at once")
	}
	defer s.busy.Store(false)
	if len(out) == 0 {
		return errors.New("a round that asks for nothing")
	}
	copy(out, byRows(compute()))
	if s.calls++; s.tamper != nil {
		return s.tamper(s.calls, out)
	}
	return nil
}

func (s *mockSource) less(centre []float64) *mat.Dense {
	return mapped(s.x, func(_, j int, value float64) float64 { return value - centre[j] })
}

func (s *mockSource) Moments(useRow []bool, mean, sumSquares []float64) error {
	used := pickRows(s.x, slices.DeleteFunc(span(0, len(useRow)), func(i int) bool { return !useRow[i] }))
	deviations := centred(used)
	return s.reply(mean, func() mat.Matrix {
		return build(1, len(mean), func(_, j int) float64 {
			sumSquares[j] = mat.Dot(deviations.ColView(j), deviations.ColView(j))
			return observedMean(used, j) + 0*mat.Sum(s.x.ColView(j))
		})
	})
}

func (s *mockSource) Cross(centre, r []float64, k int, out []float64) error {
	return s.reply(out, func() mat.Matrix { return times(mat.NewDense(k, len(r)/k, r), s.less(centre)) })
}

func (s *mockSource) Multiply(centre, b []float64, k int, out []float64) error {
	return s.reply(out, func() mat.Matrix { return times(mat.NewDense(k, len(b)/k, b), s.less(centre).T()) })
}

func (s *mockSource) Gather(columns []int, out []float64) error {
	if !slices.IsSorted(columns) {
		return errors.New("the columns do not ascend")
	}
	return s.reply(out, func() mat.Matrix { return pickColumns(s.x, columns...).T() })
}

// counts has an X of zeros and ones and a Y of small counts, which every type holds exactly.
// One row has no response.
func counts(n, p, q int) (x, y *mat.Dense) {
	rng := seeded(4)
	x = build(n, p, func(_, _ int) float64 { return float64(rng.IntN(3) / 2) })
	y = build(n, q, func(i, j int) float64 {
		if i == 20 {
			return math.NaN()
		}
		first, second := x.At(i, 0)+x.At(i, p/2), x.At(i, p-1)-x.At(i, 2)
		return math.Round(50 + 9*first*float64(j%3) + 5*second*float64(j%4-2) + 2*rng.NormFloat64())
	})
	return x, withHoles(rng, y, 0.1)
}

func TestEveryFormGivesTheSameFit(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		const n, p = 67, 37
		x, y := counts(n, p, 13)
		options.Controls, options.MaxRank = []peer.Column{peer.ColumnAt(5)}, 2
		want := fitDense(t, x, y, options)
		if want.Rank() != 2 {
			t.Fatalf("rank %d", want.Rank())
		}
		compare := func(name string, xForm, yForm *peer.Matrix) {
			got := fitViews(t, xForm, yForm, options)
			wantClose(t, name, coefOf(t, got), coefOf(t, want), 1e-7)
			wantClose(t, name+" at predict", predictView(t, got, xForm), predictDense(t, want, x), 1e-7)
			imputed, err := want.Impute(t.Context(), nil, xForm, yForm)
			check(t, err)
			wantClose(t, name+" at impute", mat.NewDense(n, 13, imputed), imputeDense(t, want, x, y), 1e-12)
		}
		l := lender{t}
		yForms := l.denseForms(y)
		for name, form := range l.denseForms(x) {
			compare(name, form, yForms[name])
		}
		for name, form := range l.sparseForms(x) {
			compare(name, form, view(y))
		}
		compare("bits by rows", peer.ByRows(n, p, l.bits(byRows(x))), view(y))
		compare("bits by columns", peer.ByColumns(n, p, l.bits(byRows(x.T()))), view(y))
		compare("source", peer.FromSource(&mockSource{x: x}), view(y))
	})
}

func TestABlendReadsEveryKindOfX(t *testing.T) {
	t.Parallel()
	x, y := weakEffects(t)
	options := peer.Options{Controls: []peer.Column{peer.ColumnAt(3)}, PenaltyFactor: slices.Repeat([]float64{1}, 50)}
	options.PenaltyFactor[8] = math.Inf(1)
	// With room for less than twice X, a source serves the whole fit.
	options.MaxGatherBytes = 15 * 70 * 50
	want := fitDense(t, x, y, options)
	if want.Selection != "blend" || slices.Contains(want.Support, 3) || slices.Contains(want.Support, 8) {
		t.Errorf("a %s fit with the support %v", want.Selection, want.Support)
	}
	l := lender{t}
	forms := l.sparseForms(x)
	forms["source"], forms["bits"] = peer.FromSource(&mockSource{x: x}), peer.ByColumns(70, 50, l.bits(byRows(x.T())))
	for name, form := range forms {
		wantClose(t, name, coefOf(t, fitViews(t, form, view(y), options)), coefOf(t, want), 1e-6)
	}
}

func TestALongFitFetchesASourceOnlyIfItTakesHalfOfTheRoom(t *testing.T) {
	t.Parallel()
	x, y := weakEffects(t)
	n, p := x.Dims()
	for columns, fetches := range map[int]bool{2*p - 1: false, 2 * p: true} {
		options := peer.Options{MaxGatherBytes: 8 * n * columns, Rank: peer.RankBy("cv")}
		got := fitViews(t, peer.FromSource(&mockSource{x: x}), view(y), options)
		wantClose(t, "the coefficients", coefOf(t, got), coefOf(t, fitDense(t, x, y, options)), 1e-6)
		if few := got.Passes <= 25; few != fetches {
			t.Errorf("with room for %d columns of %d, the fit took %d rounds", columns, p, got.Passes)
		}
	}
}

func TestCrossValidationReadsEveryKindOfX(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := counts(50, 9, 8)
		options.Rank, options.Tuning, options.MaxRank, options.NumFolds = peer.RankBy("cv"), "cv", 2, 3
		want := fitDense(t, x, y, options)
		forms := lender{t}.sparseForms(x)
		forms["source"] = peer.FromSource(&mockSource{x: x})
		for name, form := range forms {
			got := fitViews(t, form, view(y), options)
			wantClose(t, name, coefOf(t, got), coefOf(t, want), 1e-7)
			wantClose(t, name, mat.NewVecDense(3, got.RankCV.MeanError), mat.NewVecDense(3, want.RankCV.MeanError), 1e-6)
		}
	})
}

func TestThreadCountChangesNoBit(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		// Large enough for the products to be split between threads.
		x, y := draw(t, peer.Simulation{N: 600, P: 700, Q: 250, SNR: 1})
		small, smallY := weakEffects(t)
		saved := func(threads int) []byte {
			plain := options
			plain.Threads, plain.MaxRank = threads, 4
			validated := plain
			validated.Rank, validated.Tuning = peer.RankBy("cv"), "cv"
			validated.NumFolds, validated.NumLambda = 3, 20
			first, second := fitDense(t, x, y, plain), fitDense(t, small, smallY, validated)
			imputed := fmt.Append(nil, imputeDense(t, first, x, y).RawRowView(599))
			first.Options.Threads, second.Options.Threads = 0, 0
			return slices.Concat(bytesOf(t, first), bytesOf(t, second), imputed)
		}
		want := saved(1)
		for _, threads := range []int{2, 7} {
			if !bytes.Equal(saved(threads), want) {
				t.Errorf("%d threads gave other bytes than one", threads)
			}
		}
	})
}

func TestCancellingEndsAFitAtEveryStage(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := clearSignal(t)
		var stages []string
		options.Progress = func(event peer.Event) {
			if !slices.Contains(stages, event.Stage) {
				stages = append(stages, event.Stage)
			}
			if event.Stage == "" || event.Done < 0 || (event.Total > 0 && event.Done > event.Total) {
				t.Errorf("the event %+v", event)
			}
		}
		model := fitDense(t, x, y, options)
		if len(stages) < 3 {
			t.Errorf("the stages are %q", stages)
		}
		for _, stage := range stages {
			ctx, cancel := context.WithCancel(t.Context())
			options.Progress = func(event peer.Event) {
				if event.Stage == stage {
					cancel()
				}
			}
			_, err := peer.Fit(ctx, view(x), view(y), options)
			wantRefusal(t, err, context.Canceled)
			_, err = model.Predict(ctx, nil, view(x))
			wantRefusal(t, err, context.Canceled)
			cancel()
		}
	})
}

func TestAFaultySourceEndsTheFit(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := counts(50, 40, 8)
		options.MaxRank = 2
		sound := &mockSource{x: x}
		fitViews(t, peer.FromSource(sound), view(y), options)
		lost := errors.New("chunk 7 is unreadable")
		for failAt := 1; failAt <= sound.calls; failAt += 1 + sound.calls/8 {
			fitWith := func(fault func(out []float64) error) error {
				source := &mockSource{x: x, tamper: func(call int, out []float64) error {
					if call == failAt {
						return fault(out)
					}
					return nil
				}}
				_, err := peer.Fit(t.Context(), peer.FromSource(source), view(y), options)
				return err
			}
			err := fitWith(func([]float64) error { return lost })
			wantRefusal(t, err, peer.ErrSource, lost.Error())
			wantRefusal(t, err, lost)
			wantRefusal(t, fitWith(func([]float64) error { panic("a bug") }), peer.ErrInternal, "a bug")

			err = fitWith(func(out []float64) error { out[0] = math.NaN(); return nil })
			if failAt == 1 {
				wantRefusal(t, err, peer.ErrValue, "X column 0", "missing")
			} else {
				wantRefusal(t, err, peer.ErrSource, "NaN")
			}
		}
	})
}

func TestBadDataAreRefusedByNameAndPlace(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y := counts(30, 4, 3)
		spoilt := func(m *mat.Dense, row, column int, value float64) *mat.Dense {
			changed := mat.DenseCopyOf(m)
			changed.Set(row, column, value)
			return changed
		}
		refused := func(x, y *peer.Matrix, parts ...string) {
			t.Helper()
			_, err := peer.Fit(t.Context(), x, y, options)
			wantRefusal(t, err, peer.ErrValue, parts...)
		}
		refused(view(x), view(pickRows(y, span(0, 29))), "X has 30 rows", "Y has 29")
		refused(peer.ByRows(0, 4, peer.Values([]float64{})), peer.ByRows(0, 3, peer.Values([]float64{})), "is empty")
		refused(peer.ByRows(30, 0, peer.Values([]float64{})), view(y), "X is empty")
		refused(view(x), peer.Table(), "Y is empty")
		refused(view(x), peer.Stack(), "Y is empty")
		refused(new(peer.Matrix), view(y), "X is empty")
		refused(view(x), nil, "Y is missing")
		refused(named(x, "a"), view(y), "X has 4 columns but 1 names")
		refused(view(spoilt(x, 7, 2, math.Inf(-1))), view(y), "X column 2", "infinity", "row 7")
		refused(view(x), named(spoilt(y, 9, 1, math.Inf(1)), "a", "b", "c"), `Y column "b"`, "infinity", "row 9")
		never := withColumn(y, 2, func(int, float64) float64 { return math.NaN() })
		refused(view(x), named(never, "a", "b", "ferritin"), `"ferritin"`, "never observed")
		refused(view(x), view(withHoles(seeded(0), y, 1)), "never observed")

		l, model := lender{t}, fitViews(t, named(x, "a", "b", "c", "d"), view(y), options)
		// Row 20 has no response, and is checked all the same.
		for _, row := range []int{20, 29} {
			for _, forms := range []map[string]*peer.Matrix{
				l.denseForms(spoilt(x, row, 3, math.NaN())), l.sparseForms(spoilt(x, row, 3, math.NaN())),
			} {
				for _, form := range forms {
					form.Names, form.IndexBase = []string{"a", "b", "c", "d"}, 1
					place := []string{`X column "d" (position 4)`, "missing", fmt.Sprint("row ", row+1)}
					refused(form, view(y), place...)
					_, err := model.Predict(t.Context(), nil, form)
					wantRefusal(t, err, peer.ErrValue, place...)
				}
			}
		}
		for want, form := range map[string]*peer.Matrix{
			"same order": named(x, "b", "a", "c", "d"), "fitted with 4": view(y), "X is missing": nil,
		} {
			_, err := model.Predict(t.Context(), nil, form)
			wantRefusal(t, err, peer.ErrValue, want)
		}
		_, err := model.Predict(t.Context(), make([]float64, 5), view(x))
		wantRefusal(t, err, peer.ErrValue, "dst has 5")
	})
}

func TestMalformedMatricesAreRefused(t *testing.T) {
	four, y := peer.Values([]float64{1, 2, 3, 5}), view(normals(seeded(1), 4, 2))
	ints := func(values ...int32) peer.Array { return peer.Values(values) }
	sparse := peer.SparseColumns(4, ints(0, 4), ints(0, 1, 2, 3), four)
	for name, x := range map[string]*peer.Matrix{
		"too few values":    peer.ByRows(4, 2, four),
		"negative shape":    peer.ByRows(-4, -1, four),
		"wrapping shape":    peer.ByColumns(4, 1+1<<62, four),
		"no array":          peer.ByRows(4, 1, peer.Array{}),
		"short bits":        peer.ByRows(4, 1, peer.Bits([]byte{1}, 5, 4)),
		"negative offset":   peer.ByRows(4, 1, peer.Bits([]byte{1}, -1, 4)),
		"short mask":        peer.ByRows(4, 1, four.WithNulls([]byte{255}, 5)),
		"wrapping offset":   peer.ByRows(4, 1, four.WithNulls([]byte{255}, math.MaxInt)),
		"ragged table":      peer.Table(four, ints(1)),
		"ragged stack":      peer.Stack(peer.ByRows(2, 2, four), peer.ByRows(1, 4, four)),
		"stacked nil":       peer.Stack(nil),
		"stacked sparse":    peer.Stack(sparse),
		"no starts":         peer.SparseColumns(4, ints(), ints(), four),
		"falling starts":    peer.SparseColumns(4, ints(0, 3, 2), ints(0, 1, 2, 3), four),
		"starts past end":   peer.SparseColumns(4, ints(0, 5), ints(0, 1, 2, 3), four),
		"index past end":    peer.SparseColumns(4, ints(0, 4), ints(0, 1, 2, 4), four),
		"negative index":    peer.SparseRows(1, ints(0, 1, 2, 3, 4), ints(0, 0, -1, 0), four),
		"fractional index":  peer.SparseColumns(4, ints(0, 4), four, four),
		"no source to read": peer.FromSource(nil),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := peer.Fit(t.Context(), x, y, peer.Options{})
			wantRefusal(t, err, peer.ErrValue, "X is malformed")
		})
	}
	_, err := peer.Fit(t.Context(), peer.SparseRows(1<<50, ints(0, 0, 0, 0, 0), ints(), ints()), y, peer.Options{})
	wantRefusal(t, err, peer.ErrMemory, "PiB")
}

func TestBadOptionsAreRefusedByName(t *testing.T) {
	x, y := counts(30, 4, 3)
	for text, want := range map[string]string{
		`"method":"fast"`: `"paper"`, `"penalty":"bridge"`: `"scad"`, `"tuning":"GIC"`: `"gic"`, `"rank":"elbow"`: `"gap"`,
		`"rank":-1`: "rank must", `"rank":4`: "at most 3", `"rank":3,"max_rank":2`: "max_rank must", `"max_rank":-1`: "max_rank must",
		`"l1_ratio":1.5`: "l1_ratio must", `"gamma":-1`: "gamma must", `"penalty":"scad","gamma":2`: "above 2",
		`"penalty":"mcp","gamma":1`: "above 1", `"lam":-1`: "lam must", `"lam":"inf"`: "lam must",
		`"lam":[1,2],"rank":3`: "lam has 2", `"n_lambda":-1`: "n_lambda must", `"n_lambda":1e15`: "n_lambda must",
		`"lambda_min_ratio":1`: "lambda_min_ratio must", `"max_nonzero":-1`: "max_nonzero must",
		`"penalty_factor":[1,1]`: "penalty_factor has 2", `"penalty_factor":[1,1,-1,1]`: "penalty_factor must",
		`"controls":4`: "from 0 to 3", `"controls":"age"`: `"age"`, `"controls":"twin"`: "several columns",
		`"tol":-1`: "tol must", `"max_iter":-1`: "max_iter must", `"n_folds":1`: "n_folds must",
		`"fold_id":[1,2]`: "fold_id has 2", `"n_threads":-2`: "n_threads must", `"max_gather_bytes":-1`: "max_gather_bytes must",
	} {
		options, err := peer.ParseOptions([]byte("{" + text + "}"))
		check(t, err)
		_, err = peer.Fit(t.Context(), named(x, "a", "twin", "twin", ""), view(y), options)
		wantRefusal(t, err, peer.ErrValue, want)
	}
}
