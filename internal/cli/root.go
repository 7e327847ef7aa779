// Package cli holds the commands of cchmon, one to a file.
package cli

import "github.com/spf13/cobra"

// The headings under which --help lists the commands.
const (
	groupRun    = "run"
	groupRead   = "read"
	groupManage = "manage"
)

// New returns the cchmon command.
func New() *cobra.Command {
	root := &cobra.Command{
		Use:   "cchmon",
		Short: "The flight recorder of a TETRAPOL or TETRA radio network",
	}
	root.AddGroup(
		&cobra.Group{ID: groupRun, Title: "Run:"},
		&cobra.Group{ID: groupRead, Title: "Read the record:"},
		&cobra.Group{ID: groupManage, Title: "Look after it:"},
	)
	add := func(group string, cmd *cobra.Command) {
		cmd.GroupID = group
		root.AddCommand(cmd)
	}

	add(groupRun, newDemo())
	add(groupRun, newServe())
	add(groupRun, newBroker())
	add(groupRun, newDatabase())
	add(groupRun, newSim())
	add(groupRead, newReplay())
	add(groupRead, newIncidents())
	add(groupRead, newEvents())
	add(groupRead, newTail())
	add(groupRead, newAudit())
	add(groupRead, newDecode())
	add(groupManage, newImport())
	add(groupManage, newVerify())
	add(groupManage, newBackup())
	add(groupManage, newRestore())
	add(groupManage, newDoctor())
	add(groupManage, newDirectory())
	add(groupManage, newRebuild())
	add(groupManage, newUser())
	add(groupManage, newToken())
	add(groupManage, newCredentials())
	return root
}
