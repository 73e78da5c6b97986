package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"overslash/internal/base/duration"
)

// validatedString is a string flag for which a malformed value is bad usage. An empty one is
// left to checkNotEmpty.
type validatedString struct {
	target *string
	check  func(string) error
}

func (c validatedString) String() string { return *c.target }
func (validatedString) Type() string     { return "string" }

func (c validatedString) Set(text string) error {
	if *c.target = text; text == "" {
		return nil
	}
	return c.check(text)
}

func ttlFlag(cmd *cobra.Command, target *string, usage string) {
	durationFlag(cmd, target, "ttl", usage)
}

func durationFlag(cmd *cobra.Command, target *string, name, usage string) {
	cmd.Flags().Var(validatedString{target, func(text string) error {
		_, err := duration.Parse(text)
		return err
	}}, name, usage)
}

// choiceFlag adds a flag that takes one of some words. Its default is what target holds.
func choiceFlag(cmd *cobra.Command, target *string, name string, choices ...string) {
	last := len(choices) - 1
	listed := strings.Join(choices[:last], ", ") + " or " + choices[last]
	cmd.Flags().Var(validatedString{target, func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("it must be %s", listed)
		}
		return nil
	}}, name, listed)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag was just added
}

// optionalBool adds a flag that leaves its target nil unless it is given.
func optionalBool(cmd *cobra.Command, target **bool, name, usage string) {
	setIfGiven(cmd, name, target, cmd.Flags().Bool(name, false, usage))
}

func setIfGiven[T any](cmd *cobra.Command, name string, target **T, value *T) {
	before := cmd.PreRun
	cmd.PreRun = func(cmd *cobra.Command, args []string) {
		if before != nil {
			before(cmd, args)
		}
		if cmd.Flags().Changed(name) {
			*target = value
		}
	}
}
