package candidate

import "peerreg/peer/internal/data/response"

// Ridge is ridge regression of each response on its observed rows, with a penalty of its own.
func Ridge(s *Sample) Fit {
	background, steps := s.background(response.Fit{}, nil)
	s.maximise(background, steps, nil, nil)
	return Fit{Background: background}
}
