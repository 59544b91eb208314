// Command studies reruns the paper's simulations and prints our means beside the published ones.
// It exits with status 1 if Er(C) strays from a published value.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"peerreg/peer"
)

const trueRank = 3

func main() {
	replicates := flag.Int("replicates", 200, "data sets per setting")
	method := flag.String("method", "paper", "paper or refined")
	flag.Parse()
	if *replicates < 1 || flag.NArg() > 0 || (*method != "paper" && *method != "refined") {
		flag.Usage()
		os.Exit(2)
	}
	if err := report(*method, *replicates); err != nil {
		fmt.Fprintln(os.Stderr, "studies:", err)
		os.Exit(1)
	}
}

func report(method string, replicates int) error {
	const header = "study    n    p   SNR  missing %16s %16s %16s %16s  rank 3\n"
	fmt.Printf("Method %q: means over %d replicates, with the published means in brackets\n\n", method, replicates)
	fmt.Printf(header, "Er(C) x 1000", "Er(XC)", "FPR %", "FNR %")
	missed := 0
	for _, r := range tables {
		ours, err := replicate(r.setting, method, replicates)
		if err != nil {
			return err
		}
		verdict := ""
		if !r.agrees(method, ours.Coef) {
			verdict = "  MISSED"
			missed++
		}
		fmt.Println(line(r.setting, ours) + verdict)
	}

	fmt.Print("\nThe missing-rate sweep\n\n")
	fmt.Printf(header, "Er(C) x 1000", "Er(XC)", "FPR %", "FNR %")
	for _, p := range []int{200, 400} {
		for _, missing := range []float64{0, 0.05, 0.1, 0.15} {
			s := setting{study: 1, n: 100, p: p, snr: 0.5, missing: missing}
			ours, err := replicate(s, method, replicates)
			if err != nil {
				return err
			}
			fmt.Println(line(s, ours))
		}
	}
	if missed > 0 {
		return fmt.Errorf("%d of %d settings missed the published Er(C)", missed, len(tables))
	}
	return nil
}

func measures(e peer.SampleErrors) [4]float64 { return [4]float64{e.Coef, e.Prediction, e.FPR, e.FNR} }

func line(s setting, ours outcome) string {
	var published [4]string
	for _, r := range tables {
		if r.setting == s {
			for i, mean := range measures(r.published) {
				published[i] = fmt.Sprintf("(%.2f)", mean)
			}
		}
	}
	text := fmt.Sprintf("%5d %4d %4d %5.2f %7.0f%%", s.study, s.n, s.p, s.snr, 100*s.missing)
	for i, mean := range measures(ours.SampleErrors) {
		text += fmt.Sprintf(" %8.3f %7s", mean, published[i])
	}
	return text + fmt.Sprintf(" %6.0f%%", 100*ours.rightRank)
}

// outcome holds the errors of one fit or their means, and the share of fits with the true rank.
type outcome struct {
	peer.SampleErrors
	rightRank float64
}

// replicate averages over the seeds from 0, with one single-threaded fit running on each core.
func replicate(s setting, method string, replicates int) (mean outcome, err error) {
	outcomes, failures := make([]outcome, replicates), make([]error, runtime.GOMAXPROCS(0))
	var taken atomic.Int64
	var workers sync.WaitGroup
	for worker := range failures {
		workers.Go(func() {
			for failures[worker] == nil {
				seed := int(taken.Add(1)) - 1
				if seed >= replicates {
					return
				}
				outcomes[seed], failures[worker] = fitOne(s, method, seed)
			}
		})
	}
	workers.Wait()
	count := float64(replicates)
	for _, one := range outcomes {
		mean.Coef += one.Coef / count
		mean.Prediction += one.Prediction / count
		mean.FPR += one.FPR / count
		mean.FNR += one.FNR / count
		mean.rightRank += one.rightRank / count
	}
	return mean, errors.Join(failures...)
}

func fitOne(s setting, method string, seed int) (one outcome, err error) {
	ctx := context.Background()
	sample, err := peer.Simulate(ctx, peer.Simulation{
		Study: s.study, N: s.n, P: s.p, Q: 100, Rank: trueRank, SNR: s.snr, Missing: &s.missing, RandomState: uint64(seed),
	})
	if err != nil {
		return one, err
	}
	options := peer.Options{Method: method, Threads: 1}
	if method == "paper" {
		options.MaxRank = trueRank + 1
	}
	x, y := peer.ByRows(sample.N, sample.P, peer.Values(sample.X)), peer.ByRows(sample.N, sample.Q, peer.Values(sample.Y))
	model, err := peer.Fit(ctx, x, y, options)
	if err != nil {
		return one, fmt.Errorf("%+v, seed %d: %w", s, seed, err)
	}
	if model.Rank() == trueRank {
		one.rightRank = 1
	}
	one.SampleErrors, err = sample.Errors(model)
	return one, err
}
