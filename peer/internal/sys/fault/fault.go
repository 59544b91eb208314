// Package fault defines the engine's kinds of error, and carries them out of deep numerical code.
package fault

import (
	"errors"
	"fmt"
)

// The kinds of error; package peer documents them.
var (
	ErrValue    = errors.New("invalid value")
	ErrMemory   = errors.New("not enough memory")
	ErrIO       = errors.New("file error")
	ErrModel    = errors.New("unreadable model")
	ErrSource   = errors.New("source failed")
	ErrInternal = errors.New("internal error")
)

type kindError struct{ kind, detail error }

func (e kindError) Error() string   { return e.detail.Error() }
func (e kindError) Unwrap() []error { return []error{e.kind, e.detail} }

// New formats an error that matches kind without repeating the kind's text.
func New(kind error, format string, args ...any) error {
	return kindError{kind, fmt.Errorf(format, args...)}
}

// Value formats an ErrValue.
func Value(format string, args ...any) error { return New(ErrValue, format, args...) }

type abort struct{ err error }

// Abort unwinds to the nearest Recover. It is for what can strike in any inner loop:
// cancellation, a failing source, a memory limit.
func Abort(err error) { panic(abort{err}) }

// Must aborts unless err is nil.
func Must(err error) {
	if err != nil {
		Abort(err)
	}
}

// Recover, when deferred, stores an Abort's error in *err, or any other panic as an ErrInternal.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case abort:
		*err = cause.err
	default:
		*err = New(ErrInternal, "internal error, please report it: %v", cause)
	}
}

// Refuse aborts with an ErrValue. The checks of the caller's data and options use it.
func Refuse(format string, args ...any) { Abort(Value(format, args...)) }
