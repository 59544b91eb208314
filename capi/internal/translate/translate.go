// Package translate turns the arguments of a binding into the engine's options, so that every
// language reads them alike. It serves peer_translate, whose JSON docs/c.md describes.
package translate

import (
	"encoding/json"
	"fmt"
	"strings"

	"peerreg/peer"
)

// Answer returns the JSON that answers a request, and what to warn of. The caller counts columns
// from indexBase. Every error is the fault of the request.
func Answer(topic, request string, indexBase int) (answer string, warnings []peer.Warning, err error) {
	switch topic {
	case "secure":
		return serve(request, secureRequest.answer)
	case "controls":
		return serve(request, func(r controlsRequest) (controlsAnswer, []peer.Warning, error) {
			answer, err := r.answer(indexBase)
			return answer, nil, err
		})
	case "rows":
		return serve(request, func(r rowsRequest) (struct{}, []peer.Warning, error) { return struct{}{}, nil, r.answer(indexBase) })
	}
	return "", nil, fmt.Errorf("unknown topic %.60q; the valid ones are controls, rows, secure", topic)
}

func serve[Request, Answer any](text string, respond func(Request) (Answer, []peer.Warning, error)) (string, []peer.Warning, error) {
	var request Request
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return "", nil, fmt.Errorf("the request is malformed: %w", err)
	}
	answer, warnings, err := respond(request)
	if err != nil {
		return "", nil, err
	}
	encoded, err := json.Marshal(answer)
	return string(encoded), warnings, err
}
