package linearize

import (
	"context"
	"errors"
	"fmt"

	"github.com/anishathalye/porcupine"
)

// Decide reports whether ops are linearizable. An error means no verdict.
func Decide(ctx context.Context, spec porcupine.Model, ops []porcupine.Operation) (valid bool, err error) {
	err = guarded(ctx, spec, func(model porcupine.Model) { valid = len(ops) == 0 || porcupine.CheckOperations(model, ops) })
	return valid && err == nil, err
}

// guarded gives use a model that ctx can stop, and in which a panic of spec, on one of
// porcupine's goroutines, becomes an error.
func guarded(ctx context.Context, spec porcupine.Model, use func(porcupine.Model)) (err error) {
	if spec.Init == nil || spec.Step == nil && spec.StepContext == nil {
		return errors.New("the specification needs Init and Step")
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	rescue := func() {
		if r := recover(); r != nil {
			fail(fmt.Errorf("the specification cannot judge this history: %v", r))
		}
	}
	defer func() { err = context.Cause(ctx) }()
	defer rescue()

	model := porcupine.Model{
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
		model.Hash = func(state any) uint64 {
			defer rescue()
			return spec.Hash(state)
		}
	}
	use(model)
	return nil
}
