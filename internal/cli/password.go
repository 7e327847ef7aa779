package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/cchmon/cchmon/internal/textfile"
)

const maxPasswordFile = 4 << 10

// bindPassword returns the reader of a new password. No flag takes the password
// itself, because any user of the machine can see a command's arguments.
func bindPassword(cmd *cobra.Command) func() (string, error) {
	path := cmd.Flags().String("password-file", "", "`FILE` that holds the password (default: a prompt, or standard input)")
	return func() (string, error) {
		in := cmd.InOrStdin()
		if *path != "" && *path != "-" {
			file, err := os.Open(*path)
			if err != nil {
				return "", fmt.Errorf("--password-file: %w", err)
			}
			defer file.Close()
			in = file
		}
		if file, ok := in.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			return promptPassword(cmd, int(file.Fd()))
		}
		return readPassword(in)
	}
}

func readPassword(in io.Reader) (string, error) {
	text, err := textfile.Read(in, maxPasswordFile)
	if err != nil {
		return "", fmt.Errorf("read the password: %w", err)
	}
	password := strings.TrimRight(string(text), "\n")
	if strings.Contains(password, "\n") {
		return "", errors.New("the password has several lines, and so could not be typed")
	}
	return password, nil
}

func promptPassword(cmd *cobra.Command, terminal int) (string, error) {
	first, err := askUnseen(cmd, terminal, "Password: ")
	if err != nil {
		return "", err
	}
	second, err := askUnseen(cmd, terminal, "Again: ")
	if err == nil && second != first {
		err = errors.New("the two passwords differ")
	}
	return first, err
}

// askUnseen gives the terminal its echo back at Ctrl-C, which only cancels the
// command's context.
func askUnseen(cmd *cobra.Command, terminal int, prompt string) (string, error) {
	state, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	cmd.PrintErr(prompt)
	defer cmd.PrintErrln()
	var typed []byte
	read := make(chan error, 1)
	go func() {
		var err error
		typed, err = term.ReadPassword(terminal)
		read <- err
	}()
	select {
	case err := <-read:
		return string(typed), err
	case <-cmd.Context().Done():
		return "", errors.Join(cmd.Context().Err(), term.Restore(terminal, state))
	}
}
