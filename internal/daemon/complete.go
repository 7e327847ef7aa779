package daemon

import "github.com/spf13/cobra"

// settingValues is what a shell offers for the flags that many commands share.
var settingValues = map[string]cobra.CompletionFunc{
	"config":    cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt),
	"data":      cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	"log-level": cobra.FixedCompletions([]string{"debug", "info", "warn", "error"}, cobra.ShellCompDirectiveNoFileComp),
}

func completeSettings(cmd *cobra.Command) {
	for flag, values := range settingValues {
		_ = cmd.RegisterFlagCompletionFunc(flag, values) // it lacks the flag, or completes it already
	}
	for _, sub := range cmd.Commands() {
		completeSettings(sub)
	}
}
