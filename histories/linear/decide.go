package linear

import (
	"context"
	"errors"
	"fmt"

	"github.com/anishathalye/porcupine"
)

// decide runs porcupine so that ctx can stop it, and so that a panic in spec,
// on one of porcupine's goroutines, becomes an error.
func decide(ctx context.Context, spec porcupine.Model, ops []porcupine.Operation) (valid bool, err error) {
	if spec.Init == nil || spec.Step == nil && spec.StepContext == nil {
		return false, errors.New("the specification needs Init and Step")
	}
	if len(ops) == 0 {
		return true, nil
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	rescue := func() {
		if r := recover(); r != nil {
			fail(fmt.Errorf("the specification cannot judge this history: %v", r))
		}
	}
	defer func() {
		if ctx.Err() != nil {
			valid, err = false, context.Cause(ctx)
		}
	}()
	defer rescue()

	guarded := porcupine.Model{
		Partition: spec.Partition,
		Init: func() any {
			defer rescue()
			return spec.Init()
		},
		// Refusing every step makes the search unwind at once.
		Step: func(state, input, output any) (bool, any) {
			defer rescue()
			switch {
			case ctx.Err() != nil:
				return false, state
			case spec.StepContext != nil:
				return spec.StepContext(ctx, state, input, output)
			}
			return spec.Step(state, input, output)
		},
		Equal: func(a, b any) bool {
			defer rescue()
			if spec.Equal == nil {
				return a == b
			}
			return spec.Equal(a, b)
		},
	}
	if spec.Hash != nil {
		guarded.Hash = func(state any) uint64 {
			defer rescue()
			return spec.Hash(state)
		}
	}
	return porcupine.CheckOperations(guarded, ops), nil
}
