package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/onecopy-dev/onecopy/scenarios"
)

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "Show the scenarios, with their parameters and claims",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			for i, s := range a.scenarios {
				list := a.listJSON
				if !a.json {
					if list = a.listText; i > 0 {
						fmt.Fprintln(a.stdout)
					}
				}
				if err := list(s); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

func (a *app) listText(s scenarios.Scenario) error {
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s: %s\n  parameters, with their defaults:\n", s.Name, s.Summary)
	for _, p := range s.Params {
		fmt.Fprintf(w, "    %s=%s\t%s: %s\n", p.Name, p.Default, p.Doc, p.Range())
	}
	fmt.Fprintln(w, "  claims:")
	for _, c := range s.Claims {
		kind := string(c.Kind)
		if c.Deep {
			kind += ", deep"
		}
		fmt.Fprintf(w, "    %s\t%s\t%s\t%s\n", claimID(s, c), kind, c.Property, boundsOf(s, c.Set, c.Symmetry, c.Reduce))
	}
	return w.Flush()
}

func (a *app) listJSON(s scenarios.Scenario) error {
	type parameter struct {
		Name    string `json:"name"`
		Doc     string `json:"doc"`
		Default string `json:"default"`
		Values  string `json:"values"`
	}
	entry := struct {
		Scenario   string      `json:"scenario"`
		Summary    string      `json:"summary"`
		Parameters []parameter `json:"parameters"`
		Claims     []string    `json:"claims"`
	}{Scenario: s.Name, Summary: s.Summary}
	for _, p := range s.Params {
		entry.Parameters = append(entry.Parameters, parameter{p.Name, p.Doc, p.Default, p.Range()})
	}
	for _, c := range s.Claims {
		entry.Claims = append(entry.Claims, claimID(s, c))
	}
	return a.printJSON(entry)
}

func claimID(s scenarios.Scenario, c scenarios.Claim) string { return s.Name + "/" + c.Name }
