package peer_test

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

func ExampleByRows() {
	x := peer.ByRows(2, 3, peer.Values([]float64{
		1, 2, 3,
		4, 5, 6,
	}))
	x.Names = []string{"age", "height", "weight"}
	fmt.Println(x.Dims())
	// Output: 2 3
}

func ExampleByColumns() {
	fmt.Println(peer.ByColumns(3, 2, peer.Values([]int8{0, 1, 2, 2, 1, 0})).Dims())
	// Output: 3 2
}

// The columns of a table may have different types.
func ExampleTable() {
	dose := peer.Values([]float32{0.5, 1, 2}).WithNulls([]byte{0b101}, 0) // the second is missing
	treated := peer.Bits([]byte{0b011}, 0, 3)
	fmt.Println(peer.Table(dose, treated).Dims())
	// Output: 3 2
}

func ExampleStack() {
	firstBatch := peer.ByRows(2, 2, peer.Values([]float64{1, 2, 3, 4}))
	secondBatch := peer.ByRows(1, 2, peer.Values([]float64{5, 6}))
	fmt.Println(peer.Stack(firstBatch, secondBatch).Dims())
	// Output: 3 2
}

// Column 0 has a 7 in row 3, and column 1 has an 8 and a 9 in rows 0 and 2.
func ExampleSparseColumns() {
	starts, rows := peer.Values([]int32{0, 1, 3}), peer.Values([]int32{3, 0, 2})
	fmt.Println(peer.SparseColumns(4, starts, rows, peer.Values([]float64{7, 8, 9})).Dims())
	// Output: 4 2
}

// Row 0 has a 7 in column 3, and row 1 has an 8 and a 9 in columns 0 and 2.
func ExampleSparseRows() {
	starts, columns := peer.Values([]int32{0, 1, 3}), peer.Values([]int32{3, 0, 2})
	fmt.Println(peer.SparseRows(4, starts, columns, peer.Values([]float64{7, 8, 9})).Dims())
	// Output: 2 4
}

// A source answers for an X that is held elsewhere. The one here is the tests' own, and serves a matrix in memory.
func ExampleFromSource() {
	data := must(peer.Simulate(context.Background(), peer.Simulation{N: 80, P: 20, Q: 6, Rank: 1, Sparsity: 2, SNR: 2}))
	var source peer.Source = &mockSource{x: mat.NewDense(data.N, data.P, data.X)}
	model := must(peer.Fit(context.Background(), peer.FromSource(source), peer.ByRows(data.N, data.Q, peer.Values(data.Y)), peer.Options{}))
	fmt.Println(model.Support)
	// Output: [0 1]
}

func ExampleCompareRows() {
	genotyped := peer.RowLabels{Argument: "X", Names: []string{"ann", "bob", "cy"}}
	measured := peer.RowLabels{Argument: "Y", Names: []string{"ann", "cy", "bob"}, Hint: "Sort {b} as {a} is"}
	fmt.Println(peer.CompareRows(context.Background(), genotyped, measured))
	// Output: the row labels of X and Y disagree: row 1 is 'bob' in X and 'cy' in Y. They have the same sample IDs, in another order. Sort Y as X is
}

func ExampleCheckMemory() {
	fmt.Println(errors.Is(peer.CheckMemory(1e30, "a copy of X"), peer.ErrMemory))
	// Output: true
}

func ExampleWithOMPNumThreads() {
	x, y := doses()
	oneThread := peer.WithOMPNumThreads(context.Background(), "1")
	fmt.Println(must(peer.Fit(oneThread, x, y, peer.Options{})).Converged)
	// Output: true
}

func ExampleSimulate() {
	data := must(peer.Simulate(context.Background(), peer.Simulation{N: 50, P: 20, Q: 10, Rank: 2}))
	fmt.Println(len(data.X), len(data.Y), data.D)
	// Output: 1000 500 [15 10]
}

func ExampleParseSimulation() {
	design := must(peer.ParseSimulation([]byte(`{"n": 50, "snr": "inf"}`)))
	fmt.Println(design.N, design.SNR)
	// Output: 50 +Inf
}

func ExampleParseSummaryOptions() {
	options, asJSON, err := peer.ParseSummaryOptions([]byte(`{"top": 3, "format": "json"}`))
	fmt.Println(*options.Top, asJSON, err)
	// Output: 3 true <nil>
}

func ExampleSample_Errors() {
	data, model := simulatedFit()
	measured := must(data.Errors(model))
	fmt.Printf("%v%% of the true weights were missed\n", measured.FNR)
	// Output: 0% of the true weights were missed
}
