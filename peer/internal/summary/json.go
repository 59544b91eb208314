package summary

import (
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/strictjson"
)

// ParseOptions reads a JSON object. It aborts with an ErrValue for an unknown name or a wrong type.
func ParseOptions(text []byte) (options Options, asJSON bool) {
	const takesLabel = "a string with # for the position"
	var format string
	word := strictjson.Is[string]
	err := strictjson.Parse(text,
		strictjson.Bind("top", &options.Top, strictjson.Pointer(strictjson.Int), "an integer of at least 0"),
		strictjson.Bind("format", &format, word, `"text" or "json"`),
		strictjson.Bind("predictor_label", &options.PredictorLabel, word, takesLabel),
		strictjson.Bind("response_label", &options.ResponseLabel, word, takesLabel),
		strictjson.Bind("omit_effects", &options.OmitEffects, strictjson.Is[bool], "true or false"),
		strictjson.Bind("row_names", &options.RowNames, strictjson.List[[]string](word, 1), "a list of strings"),
	)
	fault.Must(err)
	return options, strictjson.OneOf("format", format, "text", "json") == "json"
}
