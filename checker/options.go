package checker

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/dustin/go-humanize"

	"github.com/onecopy-dev/onecopy/internal/search"
)

// An Option changes how a search runs. For a number, 0 means the default.
type Option func(*config)

type config struct {
	search   search.Config
	only     []string
	progress func(Stats)
}

// maxWorkers is above any machine's cores, and bounds the memory held idle.
const maxWorkers = 1024

// Workers sets the number of goroutines, at most 1,024. The default is one for each core.
func Workers(n int) Option { return func(c *config) { c.search.Workers = n } }

// MaxStates ends a search that finds more than n states. By default there is no limit.
func MaxStates(n int64) Option { return func(c *config) { c.search.MaxStates = n } }

// MaxMemory ends a search when the whole process needs more than so many bytes.
// The default is three quarters of what the machine or container has free.
func MaxMemory(bytes int64) Option { return func(c *config) { c.search.MaxMemory = bytes } }

// Exact keeps whole states in place of 64-bit fingerprints, so that none can be
// missed by a collision, and tests every step for determinism, not a sample.
func Exact() Option { return func(c *config) { c.search.Exact = true } }

// Only checks the named properties and no others. Witnesses are still required.
func Only(properties ...string) Option { return func(c *config) { c.only = properties } }

// Progress calls report a few times a second while the search runs.
func Progress(report func(Stats)) Option { return func(c *config) { c.progress = report } }

func configure(opts []Option) (config, error) {
	var c config
	for _, opt := range opts {
		opt(&c)
	}
	switch s := &c.search; {
	case s.Workers < 0 || s.Workers > maxWorkers:
		return c, fmt.Errorf("the number of workers is %d; it must be from 1 to %d", s.Workers, maxWorkers)
	case s.MaxStates < 0:
		return c, fmt.Errorf("the limit on states is %d; it must not be negative", s.MaxStates)
	case s.MaxMemory < 0:
		return c, fmt.Errorf("the limit on memory is %d; it must not be negative", s.MaxMemory)
	case s.Workers == 0:
		s.Workers = min(runtime.GOMAXPROCS(0), maxWorkers)
	}
	return c, nil
}

// explain says why a search stopped early.
func (c *config) explain(stopped error) string {
	switch {
	case errors.Is(stopped, search.ErrStates):
		return "there are more than " + humanize.Comma(c.search.MaxStates) + " states, the limit"
	case errors.Is(stopped, search.ErrMemory):
		return "the search needs more than " + humanize.IBytes(uint64(c.search.MaxMemory)) + " of memory, the limit"
	case errors.Is(stopped, context.DeadlineExceeded):
		return "the time ran out"
	case errors.Is(stopped, context.Canceled):
		return "the search was interrupted"
	}
	return stopped.Error()
}
