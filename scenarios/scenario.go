// Package scenarios describes a protocol with its parameters and its claims:
// what should hold of it within given bounds, and which changes should break it.
//
// The packages below this one are the scenarios that the onecopy command knows.
// They use only the public API, so a protocol of your own can be written and
// tested in the same way.
package scenarios

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/onecopy-dev/onecopy/model"
)

// A Scenario is a family of models.
type Scenario struct {
	Name, Summary string
	Params        []Param
	// Validate, if it is set, refuses parameters that do not go together.
	Validate func(Values) error
	// Build returns the model for values that [Scenario.Resolve] returned.
	Build func(Values) model.Model
	// Promises names the properties that the protocol is meant to have, which
	// are checked when none is asked for. If it is empty, all are.
	Promises []string
	Claims   []Claim
}

// A Param is a bound or a variant: one of Choices if there are any, and else a
// whole number from Min to Max.
type Param struct {
	Name, Doc, Default string
	Min, Max           int
	Choices            []string
}

// Range describes the values that p may take.
func (p Param) Range() string {
	if len(p.Choices) > 0 {
		return strings.Join(p.Choices, ", ")
	}
	return fmt.Sprintf("%d to %d", p.Min, p.Max)
}

// Values gives parameters by name, as --set takes them.
type Values map[string]string

// Int returns a parameter that is a number. It panics if there is none of that
// name, which in resolved values is a mistake of the scenario.
func (v Values) Int(name string) int {
	n, err := strconv.Atoi(v[name])
	if err != nil {
		panic(fmt.Sprintf("scenarios: no numeric parameter %q", name))
	}
	return n
}

// With returns a copy of v, with the parameters of more added or replaced.
func (v Values) With(more Values) Values {
	both := Values{}
	maps.Copy(both, v)
	maps.Copy(both, more)
	return both
}

// Resolve validates set, and returns it with every default filled in.
func (s Scenario) Resolve(set Values) (Values, error) {
	var names []string
	for _, p := range s.Params {
		names = append(names, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("%s has no parameter %q; its parameters are: %s", s.Name, name, strings.Join(names, ", "))
		}
	}
	values := Values{}
	for _, p := range s.Params {
		v, given := set[p.Name]
		if !given {
			v = p.Default
		}
		if n, err := strconv.Atoi(v); len(p.Choices) == 0 && err == nil && p.Min <= n && n <= p.Max {
			v = strconv.Itoa(n)
		} else if !slices.Contains(p.Choices, v) {
			return nil, fmt.Errorf("%s cannot have %s=%q; the values are: %s", s.Name, p.Name, v, p.Range())
		}
		values[p.Name] = v
	}
	if s.Validate != nil {
		if err := s.Validate(values); err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	return values, nil
}
