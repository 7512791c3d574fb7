// Package flat compiles a system, given by a successor function, to a machine.
package flat

import (
	"errors"
	"reflect"
	"unsafe"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/machine"
)

type system[S, A any] struct {
	init     []S
	next     func(S, func(A, S))
	rules    []machine.Rule[S]
	thorough bool

	// A plain state has no pointers. It is its own encoding, once the bytes at
	// padding are zero, and no step can change its parent.
	plain   bool
	padding []int
	codec   codec.Codec[S]
}

// Compile returns the machine of a system.
func Compile[S, A any](init []S, next func(S, func(A, S)), rules []machine.Rule[S], opts machine.Options) (machine.Machine, error) {
	if len(init) == 0 {
		return nil, errors.New("the system has no initial state")
	}
	if next == nil {
		return nil, errors.New("the system has no Next function")
	}
	sys := &system[S, A]{init: init, next: next, thorough: opts.Thorough}
	var err error
	if sys.rules, err = machine.Select(rules, opts.Only); err != nil {
		return nil, err
	}
	if sys.codec, err = codec.For[S](); err != nil {
		return nil, err
	}
	sys.padding, sys.plain = codec.Padding(reflect.TypeFor[S]())
	return sys, nil
}

func (sys *system[S, A]) Properties() []machine.Property { return machine.Properties(sys.rules) }

func (sys *system[S, A]) NewWorker() (machine.Worker, error) { return sys.newWorker(), nil }

func (sys *system[S, A]) newWorker() *worker[S, A] {
	w := &worker[S, A]{system: sys, reached: make([]bool, len(sys.rules))}
	w.step = w.addEncoded
	if sys.plain {
		w.step = w.addPlain
	}
	return w
}

func memoryOf[S any](s *S) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(s)), unsafe.Sizeof(*s))
}
