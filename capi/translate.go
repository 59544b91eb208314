package main

// #include "call.h"
import "C"

import (
	"peerreg/capi/internal/arrowin"
	"peerreg/capi/internal/translate"
)

func (r request) translate() error {
	answer, warnings, err := translate.Answer(C.GoString(r.call.topic), r.text(), int(r.call.host.index_base))
	if err != nil {
		return arrowin.ValueError(err.Error())
	}
	if err := warn(r.call, warnings...); err != nil {
		return err
	}
	return r.out().strings(answer)
}
