package main

import (
	"encoding/json"

	"peerreg/peer"
)

// exportSummary serves peer_model_summary.
func exportSummary(r result, model *peer.Model, text string, indexBase int) error {
	options, asJSON, err := peer.ParseSummaryOptions([]byte(text))
	if err != nil {
		return err
	}
	options.IndexBase = indexBase
	summary, err := model.Summary(options)
	if err != nil {
		return err
	}
	if !asJSON {
		return r.strings(summary.String())
	}
	encoded, err := json.Marshal(summary)
	if err != nil {
		return err
	}
	return r.strings(string(encoded))
}
