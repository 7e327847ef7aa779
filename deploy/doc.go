// Package deploy has no code. Its tests hold the files in this folder, and the
// runbook, to the programs.
package deploy
