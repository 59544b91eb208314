package peer_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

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

// must keeps the examples short. A program would return the error.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// doses has one predictor and two responses, which are 2 × dose and 10 − dose.
func doses() (x, y *peer.Matrix) {
	x = peer.Table(peer.Values([]int8{1, 2, 3, 4, 5, 6, 7, 8}))
	y = peer.Table(peer.Values([]int8{2, 4, 6, 8, 10, 12, 14, 16}), peer.Values([]int8{9, 8, 7, 6, 5, 4, 3, 2}))
	return x, y
}

func doseModel() *peer.Model {
	x, y := doses()
	return must(peer.Fit(context.Background(), x, y, peer.Options{Rank: peer.FixedRank(1)}))
}

// simulatedFit has one factor, of predictors 0 and 1, behind six responses.
func simulatedFit() (*peer.Sample, *peer.Model) {
	data := must(peer.Simulate(context.Background(), peer.Simulation{N: 80, P: 20, Q: 6, Rank: 1, Sparsity: 2, SNR: 2}))
	x, y := peer.ByRows(data.N, data.P, peer.Values(data.X)), peer.ByRows(data.N, data.Q, peer.Values(data.Y))
	return data, must(peer.Fit(context.Background(), x, y, peer.Options{}))
}

func row(values ...float64) *peer.Matrix { return peer.ByRows(1, len(values), peer.Values(values)) }

func ExampleFit() {
	x, y := doses()
	model := must(peer.Fit(context.Background(), x, y, peer.Options{Penalty: "none", Rank: peer.FixedRank(1)}))
	fmt.Printf("slopes %.1f, converged: %v\n", must(model.Coef(nil)), model.Converged)
	// Output: slopes [2.0 -1.0], converged: true
}

// The response is 2 × dose + age/10. A model with covariates needs them again to predict.
func ExampleFitWith() {
	dose, age := peer.Values([]int8{1, 2, 3, 4, 5, 6}), peer.Values([]int8{30, 60, 20, 50, 70, 40})
	y := peer.Table(peer.Values([]int8{5, 10, 8, 13, 17, 16}))
	model := must(peer.FitWith(context.Background(), peer.Table(dose), y, peer.Extras{Covariates: peer.Table(age)}, peer.Options{Penalty: "none"}))
	fmt.Printf("per year: %.1f\n", model.CovariateCoef[0])
	fmt.Printf("predicted: %.1f\n", must(model.PredictWith(context.Background(), nil, row(10), peer.Extras{Covariates: row(50)})))
	// Output:
	// per year: [0.1]
	// predicted: [25.0]
}

func ExampleModel_Predict() {
	fmt.Printf("%.1f\n", must(doseModel().Predict(context.Background(), nil, row(4.5))))
	// Output: [9.0 5.5]
}

func ExampleModel_PredictWith() {
	fmt.Printf("%.1f\n", must(doseModel().PredictWith(context.Background(), nil, row(4.5), peer.Extras{Offset: row(100)})))
	// Output: [109.0 105.5]
}

// Of ten treated, eight recover, and of ten others five do.
func ExampleModel_PredictLink() {
	treated, recovered := peer.Table(peer.Values([]int8{0, 1})), peer.Table(peer.Values([]int8{5, 8}))
	trials := peer.Extras{Trials: peer.Table(peer.Values([]int8{10, 10}))}
	model := must(peer.FitWith(context.Background(), treated, recovered, trials, peer.Options{Family: []string{"binomial"}, Penalty: "none", Rank: peer.FixedRank(1)}))
	fmt.Printf("%s log odds: %.3f\n", model.Families(), must(model.PredictLink(context.Background(), nil, row(1), peer.Extras{})))
	// Output: [binomial] log odds: [1.386]
}

func ExampleModel_PredictSD() {
	data, model := simulatedFit()
	sd := must(model.PredictSD(context.Background(), nil, row(data.X[:data.P]...)))
	fmt.Println("less than the response's own spread:", sd[0] < model.ResponseScale[0])
	// Output: less than the response's own spread: true
}

func ExampleModel_ImputeSD() {
	data, model := simulatedFit()
	sd := must(model.ImputeSD(context.Background(), nil, row(data.X[:data.P]...), row(1, math.NaN(), 0, 2, 1, 0)))
	fmt.Println("observed:", sd[0], "hole:", sd[1] > 0)
	// Output: observed: 0 hole: true
}

func ExampleModel_Score() {
	x, y := doses()
	fmt.Printf("R² = %.2f\n", must(doseModel().Score(context.Background(), x, y)))
	// Output: R² = 1.00
}

// A factor is centred, so it is zero at the mean dose.
func ExampleModel_Transform() {
	fmt.Printf("%.1f\n", must(doseModel().Transform(context.Background(), nil, peer.Table(peer.Values([]float64{4.5, 8})))))
	// Output: [0.0 1.5]
}

func ExampleModel_Coef() {
	fmt.Printf("%.1f\n", must(doseModel().Coef(nil)))
	// Output: [2.0 -1.0]
}

func ExampleModel_Compact() {
	data, model := simulatedFit()
	compact := model.Compact()
	fmt.Println(model.NumPredictors, "predictors become", compact.NumPredictors)
	fmt.Println(len(must(compact.Predict(context.Background(), nil, row(data.X[0], data.X[1])))), "predictions")
	// Output:
	// 20 predictors become 2
	// 6 predictions
}

func ExampleModel_Factors() {
	_, model := simulatedFit()
	whole := must(model.Factors())
	fmt.Println(model.Rank(), model.SharedRank(), len(whole.U))
	// Output: 1 1 1
}

func ExampleModel_SignalEffects() {
	_, model := simulatedFit()
	if model.CheckInference() == nil && model.CheckPValues() == nil {
		for _, signal := range model.Inference.Signals {
			effect, _ := model.SignalEffects(signal)
			fmt.Println("predictor", signal.Predictors, "has an effect on each of", len(effect), "responses")
		}
	}
	// Unordered output:
	// predictor [0] has an effect on each of 6 responses
	// predictor [1] has an effect on each of 6 responses
}

func ExampleModel_Summary() {
	_, model := simulatedFit()
	fmt.Println(must(model.Summary(peer.SummaryOptions{})).Overview[0])
	// Output: PEER fit (refined method): 80 rows, 20 predictors, 6 responses. Rank 1.
}

func ExampleLoad() {
	folder := must(os.MkdirTemp("", "peer"))
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "doses.peer")
	fmt.Println(doseModel().Save(path))
	fmt.Printf("%.1f\n", must(must(peer.Load(path)).Predict(context.Background(), nil, row(4.5))))
	// Output:
	// <nil>
	// [9.0 5.5]
}

func ExampleModel_MarshalBinary() {
	var copied peer.Model
	err := copied.UnmarshalBinary(must(doseModel().MarshalBinary()))
	fmt.Println(copied.Rank(), err)
	// Output: 1 <nil>
}

func ExampleWithWarnings() {
	x, y := peer.Table(peer.Values([]int8{0, 1, 2, 1}), peer.Values([]int8{1, 1, 1, 1})), peer.Table(peer.Values([]int8{0, 2, 4, 2}))
	x.Alleles = [][2]string{{"A", "G"}, {"C", "T"}}
	model := must(peer.Fit(context.Background(), x, y, peer.Options{}))
	x.Alleles[1] = [2]string{"C", "A"}
	listening := peer.WithWarnings(context.Background(), func(w peer.Warning) { fmt.Printf("%.38s\n", w.Message) })
	must(model.Predict(listening, nil, x))
	// Output: X column 1 has the alleles "C" and "A"
}
