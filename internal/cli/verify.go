package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/scenarios"
)

func (a *app) verifyCommand() *cobra.Command {
	var f searchFlags
	var deep, symmetry, reduce bool
	cmd := &cobra.Command{
		Use:   "verify [PATTERN]",
		Short: "Check every claim of every scenario",
		Long: `Verify checks that each theorem and repair holds, and that each finding and mutant is violated.
PATTERN is a regular expression that picks claims by name, as scenario/claim.
--symmetry and --reduce, or --reduce=false, overrule what each claim of safety asks for.`,
		Example: `  onecopy verify
  onecopy verify trs/ --deep`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: a.scenarioNames(),
	}
	cmd.Flags().BoolVar(&deep, "deep", false, "add the claims with large bounds, which take minutes")
	cmd.Flags().BoolVar(&symmetry, "symmetry", false, "turn the reduction by symmetry on or off (default: as each claim says)")
	cmd.Flags().BoolVar(&reduce, "reduce", false, "turn partial-order reduction on or off (default: as each claim says)")
	f.register(cmd)
	return a.timed(cmd, func(ctx context.Context, args []string) error {
		jobs, err := a.selectClaims(strings.Join(args, ""), deep)
		if err != nil {
			return err
		}
		for i := range jobs {
			j := &jobs[i]
			if j.liveness, err = isLiveness(ctx, j.scenario, j.claim); err != nil {
				return fmt.Errorf("%s: %w", j.id, err)
			}
			if cmd.Flags().Changed("symmetry") && !j.liveness {
				j.claim.Symmetry = symmetry
			}
			if cmd.Flags().Changed("reduce") && !j.liveness {
				j.claim.Reduce = reduce
			}
		}
		return a.verify(ctx, jobs, f)
	})
}

type job struct {
	scenario scenarios.Scenario
	claim    scenarios.Claim
	id       string
	liveness bool
}

func isLiveness(ctx context.Context, s scenarios.Scenario, c scenarios.Claim) (bool, error) {
	values, err := s.Resolve(c.Set)
	if err != nil {
		return false, err
	}
	m, err := machine.Compile(ctx, s.Build(values), machine.Options{Only: []string{c.Property}})
	return err == nil && m.Goals() != nil, err
}

func (a *app) selectClaims(pattern string, deep bool) ([]job, error) {
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("the pattern is not a regular expression: %w", err)
	}
	var jobs []job
	var all []string
	for _, s := range a.scenarios {
		for _, c := range s.Claims {
			id := claimID(s, c)
			if re.MatchString(id) && (deep || !c.Deep) {
				jobs = append(jobs, job{scenario: s, claim: c, id: id})
			}
			if c.Deep {
				id += " (with --deep)"
			}
			all = append(all, id)
		}
	}
	if len(jobs) == 0 && !deep {
		if _, err := a.selectClaims(pattern, true); err == nil {
			return nil, fmt.Errorf("only deep claims match %q; add --deep", pattern)
		}
	}
	if len(jobs) == 0 {
		return nil, fmt.Errorf("no claim matches %q; the claims are:\n  %s", pattern, strings.Join(all, "\n  "))
	}
	return jobs, nil
}

// A claimReport is a line of verify --json.
type claimReport struct {
	report
	Claim    string          `json:"claim"`
	Kind     scenarios.Kind  `json:"kind"`
	Expected checker.Verdict `json:"expected"`
	Met      bool            `json:"met"`
	Liveness bool            `json:"liveness"`
}

func (a *app) verify(ctx context.Context, jobs []job, f searchFlags) error {
	table := newClaimTable(a, jobs)
	var otherwise, unanswered int
	var unsaved error
	for _, j := range jobs {
		values, err := j.scenario.Resolve(j.claim.Set)
		if err != nil {
			return fmt.Errorf("%s: %w", j.id, err)
		}
		progress, clearProgress := a.progress(j.id)
		result, err := j.scenario.Verify(ctx, j.claim, append(f.options(), progress)...)
		clearProgress()
		if err != nil && !errors.Is(err, checker.ErrUnreached) {
			return fmt.Errorf("%s: %w", j.id, err)
		}
		rep := claimReport{report: newReport(j.scenario.Name, values, result), Claim: j.id, Kind: j.claim.Kind, Expected: j.claim.Expected(), Met: j.claim.Met(result), Liveness: j.liveness}
		rep.Property = cmp.Or(rep.Property, j.claim.Property)
		unsaved = cmp.Or(unsaved, a.saveDump(&rep.report, result))
		switch {
		case result.Verdict == checker.Inconclusive && err == nil:
			unanswered++
		case !rep.Met:
			otherwise++
		}
		if !a.json {
			table.row(j, rep)
		} else if err := a.printJSON(rep); err != nil {
			return err
		}
	}
	if !a.json {
		table.end(len(jobs), otherwise, unanswered)
	}
	switch {
	case otherwise > 0:
		a.exit = exitViolated
	case unanswered > 0:
		a.exit = exitNoAnswer
	}
	return unsaved
}

// A claimTable prints each row as soon as its claim is decided.
type claimTable struct {
	*app
	layout string
	shown  []scenarios.Scenario
	dumps  int
}

func newClaimTable(a *app, jobs []job) *claimTable {
	id, property := len("CLAIM"), len("PROPERTY")
	for _, j := range jobs {
		id, property = max(id, len(j.id)), max(property, len(j.claim.Property))
	}
	return &claimTable{app: a, layout: fmt.Sprintf("%%-%ds  %%-7s  %%-%ds  %%11s  %%7s  %%-17s  %%s\n", id, property)}
}

func (t *claimTable) row(j job, rep claimReport) {
	if len(t.shown) == 0 {
		fmt.Fprintf(t.stdout, t.layout, "CLAIM", "KIND", "PROPERTY", "STATES", "TIME", "VERDICT", "BOUNDS")
	}
	if !slices.ContainsFunc(t.shown, func(s scenarios.Scenario) bool { return s.Name == j.scenario.Name }) {
		t.shown = append(t.shown, j.scenario)
	}
	verdict := string(rep.Verdict)
	if rep.Met {
		verdict = "ok: " + verdict
	} else if rep.Verdict != checker.Inconclusive {
		verdict = "FAIL: " + verdict
	}
	fmt.Fprintf(t.stdout, t.layout, j.id, j.claim.Kind, j.claim.Property, humanize.Comma(rep.States),
		fmt.Sprintf("%.1f s", rep.Seconds), verdict, boundsOf(j.scenario, j.claim.Set, rep.Symmetry, rep.Reduce))
	if rep.Dump != "" {
		t.dumps++
	}
	switch {
	case rep.Reason != "":
		fmt.Fprintf(t.stdout, "  %s\n", rep.Reason)
	case !rep.Met && rep.Dump != "":
		fmt.Fprintf(t.stdout, "  %s is violated; see: onecopy replay %s\n", rep.Property, show.ShellWord(rep.Dump))
	}
}

func (t *claimTable) end(claims, otherwise, unanswered int) {
	fmt.Fprintln(t.stdout, "\nBounds are these defaults, unless the table says otherwise:")
	for _, s := range t.shown {
		fmt.Fprintf(t.stdout, "  %s: %s\n", s.Name, defaultsOf(s))
	}
	if t.dumps > 0 {
		fmt.Fprintf(t.stdout, "%s in %s; onecopy replay shows one.\n", show.Count(t.dumps, "dump"), show.Text(t.out))
	}
	fmt.Fprintf(t.stdout, "%s: %d as expected, %d otherwise, %d without an answer.\n",
		show.Count(claims, "claim"), claims-otherwise-unanswered, otherwise, unanswered)
}
