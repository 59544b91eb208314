package peer_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"peerreg/peer"
)

// Two factors, of three predictors each, drive 30 responses, a tenth of them missing.
func Example() {
	ctx := context.Background()
	data, err := peer.Simulate(ctx, peer.Simulation{N: 150, P: 200, Q: 30, Rank: 2, Sparsity: 3, SNR: 1})
	if err != nil {
		log.Fatal(err)
	}
	x := peer.ByRows(data.N, data.P, peer.Values(data.X))
	y := peer.ByRows(data.N, data.Q, peer.Values(data.Y))

	model, err := peer.Fit(ctx, x, y, peer.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("rank:", model.Rank())
	fmt.Println("predictors:", model.Support)

	predictions, err := model.Predict(ctx, nil, peer.ByRows(1, data.P, peer.Values(data.X[:data.P])))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("predictions for one row:", len(predictions))
	// Output:
	// rank: 2
	// predictors: [0 1 2 3 4 5]
	// predictions for one row: 30
}

func ExampleModel_Impute() {
	ctx := context.Background()
	dose := peer.Table(peer.Values([]int8{1, 2, 3, 4, 5, 6, 7, 8}))
	responses := peer.Table(
		peer.Values([]float64{2, 4, 6, 8, 10, 12, 14, 16}),
		peer.Values([]float64{9, 8, 7, math.NaN(), 5, 4, 3, 2}),
	)
	model, err := peer.Fit(ctx, dose, responses, peer.Options{})
	if err != nil {
		log.Fatal(err)
	}
	filled, err := model.Impute(ctx, nil, dose, responses)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("row 3: %.1f\n", filled[6:8])
	// Output: row 3: [8.0 6.0]
}

func ExampleParseOptions() {
	options, err := peer.ParseOptions([]byte(`{"method": "paper", "lam": 0.1}`))
	fmt.Println(options.Method, options.Lambda, err)

	_, err = peer.ParseOptions([]byte(`{"max_rank": 2.5}`))
	fmt.Println(errors.Is(err, peer.ErrValue), err)
	// Output:
	// paper [0.1] <nil>
	// true max_rank must be an integer of at least 1, not 2.5
}
