package peer

import (
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/strictjson"
)

// ParseSummaryOptions reads the options of the C function peer_model_summary, as ParseOptions reads those of a fit.
func ParseSummaryOptions(text []byte) (options SummaryOptions, asJSON bool, err error) {
	defer fault.Recover(&err)
	const takesLabel = "a string with # for the position"
	var format string
	word := strictjson.Is[string]
	err = strictjson.Parse(text,
		strictjson.Bind("top", &options.Top, strictjson.Pointer(strictjson.Int), "an integer of at least 0"),
		strictjson.Bind("format", &format, word, `"text" or "json"`),
		strictjson.Bind("predictor_label", &options.PredictorLabel, word, takesLabel),
		strictjson.Bind("response_label", &options.ResponseLabel, word, takesLabel),
		strictjson.Bind("omit_effects", &options.OmitEffects, strictjson.Is[bool], "true or false"),
		strictjson.Bind("row_names", &options.RowNames, strictjson.List[[]string](word, 1), "a list of strings"),
	)
	if err != nil {
		return SummaryOptions{}, false, err
	}
	return options, oneOf("format", format, "text", "json") == "json", nil
}
