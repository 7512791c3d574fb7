package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/onecopy-dev/onecopy/checker"
)

func (a *app) replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "replay DUMP",
		Short:   "Run a counterexample again, and show each step",
		Example: "  onecopy replay onecopy-out/trs-serializable-*.json",
		Args:    oneArgument("the path of a dump"),
	}
	return a.timed(cmd, func(ctx context.Context, args []string) error {
		dump, err := checker.ReadDump(args[0])
		if err != nil {
			return err
		}
		if err := a.replay(ctx, args[0], dump); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return nil
	})
}

func (a *app) replay(ctx context.Context, path string, dump *checker.Dump) error {
	s, err := a.scenario(dump.Scenario)
	if err != nil {
		return fmt.Errorf("%w\nreplay a dump of your own model with checker.Replay", err)
	}
	values, err := s.Resolve(dump.Set)
	if err != nil {
		return err
	}
	result, err := checker.Replay(ctx, s.Build(values), dump)
	if err != nil {
		return err
	}
	rep := newReport(s, values, result)
	if result.Verdict == checker.Violated {
		rep.Dump = path
	}
	return a.conclude(s, rep, result)
}
