// Package cli is the command line. Each command is a thin adapter over the gate.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"overslash/approvals"
	"overslash/internal/app/config"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/base/version"
)

// The exit codes.
const (
	exitOK      = 0
	exitRefused = 1
	exitUsage   = 2
	// exitBlocked is how a hook stops a tool.
	exitBlocked = 2
)

// commands are listed in help in this order, under these headings.
var commands = []struct {
	heading string
	list    []func(*app) *cobra.Command
}{
	{"Run the gateway:", []func(*app) *cobra.Command{stdioCommand, serveCommand, hookCommand, demoCommand}},
	{"Decide:", []func(*app) *cobra.Command{openCommand, watchCommand, listCommand, showCommand, approveCommand, denyCommand, bubbleCommand, answerCommand, runCommand, cancelCommand}},
	{"Manage:", []func(*app) *cobra.Command{initCommand, importCommand, userCommand, agentCommand, connectionCommand, ruleCommand, suggestCommand, serviceCommand, pruneCommand, backupCommand, migrateCommand}},
	{"Inspect:", []func(*app) *cobra.Command{sessionsCommand, explainCommand, auditCommand, doctorCommand, versionCommand}},
}

// app is what all commands share.
type app struct {
	in          io.Reader
	out, errOut io.Writer
	env         config.Environment

	home    string
	url     string
	json    bool
	verbose bool

	// parsed is set once the command line has been parsed.
	parsed bool
}

// errReported fails a command that has already printed its error.
var errReported = errors.New("the command failed")

// usageError is a mistake on the command line that only the command can see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run runs one command line, and returns its exit code.
func Run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
	a := &app{in: in, out: out, errOut: errOut, env: config.OSEnvironment()}
	root := a.root()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	// Parsing stops at the first mistake, which may come before --json. And the
	// stdout of stdio is its client's, even if it cannot start.
	a.json = (a.json || !a.parsed && slices.Contains(args, "--json")) && cmd.Name() != "stdio"
	_, blocks := errors.AsType[blockError](err)
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitOK
	case blocks:
		a.fail(err)
		return exitBlocked
	case errors.Is(err, errReported):
		return exitRefused
	case misused || !a.parsed:
		a.fail(fault.InvalidArgument.Errorf("%w", err))
		fmt.Fprintf(errOut, "Usage: %s\nRun \"%s --help\" for more.\n", cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	default:
		a.fail(err)
		return exitRefused
	}
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "overslash",
		Short: "An approval gateway for AI agents",
		Long: "overslash is an MCP server in front of your real tools. A call within an agent's permissions\n" +
			"runs at once. Any other is held until you, or a parent agent, decide it.\n\nTo see it work: overslash demo",
		Version:       version.String(),
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			a.parsed = true
			return checkNotEmpty(cmd.Flags())
		},
	}
	cobra.EnableCommandSorting = false
	root.SetVersionTemplate("overslash {{.Version}}\n")
	root.SetIn(a.in)
	root.SetOut(a.out)
	root.SetErr(a.errOut)
	flags := root.PersistentFlags()
	flags.StringVar(&a.home, "home", "", "the `folder` with the config and database (default $OVERSLASH_HOME, or overslash in your config directory)")
	flags.StringVar(&a.url, "url", "", "use the gateway at this `address`, with the API key in $"+apiKeyVariable)
	flags.BoolVar(&a.json, "json", false, "print JSON")
	flags.BoolVarP(&a.verbose, "verbose", "v", false, "log more to stderr")
	for _, group := range commands {
		root.AddGroup(&cobra.Group{ID: group.heading, Title: group.heading})
		for _, build := range group.list {
			cmd := build(a)
			cmd.GroupID = group.heading
			root.AddCommand(cmd)
		}
	}
	return root
}

// checkNotEmpty keeps an unset shell variable from choosing a default, as it would
// in --ttl "$TTL", where the default is for ever.
func checkNotEmpty(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(f *pflag.Flag) {
		if f.Value.String() == "" && f.Name != "reason" && f.Name != "email" {
			err = usagef("--%s is empty: give it a value, or leave it out", f.Name)
		}
	})
	return err
}

func (a *app) fail(err error) {
	verdict := approvals.Refusal(err)
	if a.json {
		_ = a.print(output{value: verdict}) // stderr says it too
	}
	fmt.Fprintf(a.errOut, "overslash: %s: %s\n", verdict.Code, inert.Text(verdict.Message))
}

// command returns a command that takes the arguments that use names: each word
// after the first, with those in brackets optional.
func command(use, short string, run func(ctx context.Context, args []string) error) *cobra.Command {
	names := strings.Fields(use)[1:]
	return &cobra.Command{
		Use: use, Short: short,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > len(names) {
				return fmt.Errorf("unexpected argument %q", args[len(names)])
			}
			if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
				return fmt.Errorf("%s is missing", names[len(args)])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			// An optional argument that was left out is empty.
			return run(cmd.Context(), append(args, make([]string, max(len(names)-len(args), 0))...))
		},
	}
}

// group returns a command that only holds others.
func group(name, short string, members ...*cobra.Command) *cobra.Command {
	var names []string
	for _, member := range members {
		names = append(names, member.Name())
	}
	cmd := &cobra.Command{Use: name + " COMMAND", Short: short, RunE: func(_ *cobra.Command, args []string) error {
		choice := strings.Join(names, ", ")
		if len(args) > 0 {
			return usagef("%s has no command %q, only these: %s", name, args[0], choice)
		}
		return usagef("%s takes one of these commands: %s", name, choice)
	}}
	cmd.AddCommand(members...)
	return cmd
}
