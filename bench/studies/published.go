package main

import "peerreg/peer"

// setting is one design, with q = 100 and rank 3.
type setting struct {
	study, n, p  int
	snr, missing float64
}

// tableRow is a setting with its published means.
type tableRow struct {
	setting
	published peer.SampleErrors
}

func row(study, n, p int, snr, coef, prediction, fpr, fnr float64) tableRow {
	return tableRow{
		setting{study: study, n: n, p: p, snr: snr, missing: 0.1},
		peer.SampleErrors{Coef: coef, Prediction: prediction, FPR: fpr, FNR: fnr},
	}
}

// tables holds PEER's means over 200 replicates in tables 1 to 3 of Dong, Li and Zheng (2021),
// doi:10.1016/j.csda.2021.107243.
var tables = []tableRow{
	row(1, 100, 200, 0.25, 12.81, 2.19, 1.38, 35.63),
	row(1, 100, 400, 0.25, 7.28, 2.43, 0.49, 38.67),
	row(1, 100, 200, 0.5, 2.20, 0.27, 3.41, 0.29),
	row(1, 100, 400, 0.5, 1.65, 0.39, 1.27, 1.25),
	row(1, 200, 200, 0.25, 3.30, 0.51, 2.21, 2.58),
	row(1, 200, 400, 0.25, 1.90, 0.56, 0.85, 2.71),
	row(1, 200, 200, 0.5, 0.90, 0.13, 3.71, 0),
	row(1, 200, 400, 0.5, 0.55, 0.15, 1.56, 0),
	row(2, 200, 200, 0.5, 0.81, 0.12, 2.41, 0),
	row(2, 200, 400, 0.5, 0.49, 0.14, 1.07, 0),
	row(2, 200, 200, 1, 0.24, 0.03, 3.87, 0),
	row(2, 200, 400, 1, 0.15, 0.04, 1.64, 0),
}

// agrees reports whether a mean Er(C) is at most 15% above the published one. The paper's own
// method must also reproduce Study 2, so there it may be no more than 15% below.
func (r tableRow) agrees(method string, coef float64) bool {
	ratio := coef / r.published.Coef
	return ratio <= 1.15 && (method != "paper" || r.study != 2 || ratio >= 0.85)
}
