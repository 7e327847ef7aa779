package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
)

type decodeFlags struct {
	protocol   string
	options    []string
	pdu, audit bool
}

func newDecode() *cobra.Command {
	var f decodeFlags
	cmd := &cobra.Command{
		Use:   "decode --protocol PROTOCOL [FILE]",
		Short: "Print the events or PDUs of a capture as JSON lines",
		Long: "Print the events or PDUs of a capture as JSON lines. It needs no server and stores nothing.\n" +
			"Without FILE, or with -, it reads standard input. A PDU that has no time is given the present one.",
		Example: "  cchmon decode --protocol stcp north.log\n  echo 247903 | cchmon decode --protocol stcp --pdu",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 || args[0] == "-" {
				return f.decode(cmd, "stdin", cmd.InOrStdin())
			}
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			return f.decode(cmd, args[0], file)
		},
	}
	cmd.Flags().StringVar(&f.protocol, "protocol", "", "protocol of the capture: "+strings.Join(collector.Protocols(), ", "))
	cmd.Flags().StringArrayVar(&f.options, "option", nil, "a protocol's setting as `key=value`, as in a source's URL; may be repeated")
	cmd.Flags().BoolVar(&f.pdu, "pdu", false, "print PDUs in their standard's terms instead of events")
	cmd.Flags().BoolVar(&f.audit, "audit", false, "also print discreet listening, which is for auditors only")
	cobra.CheckErr(errors.Join(
		cmd.MarkFlagRequired("protocol"),
		cmd.RegisterFlagCompletionFunc("protocol", cobra.FixedCompletions(collector.Protocols(), cobra.ShellCompDirectiveNoFileComp)),
	))
	return cmd
}

// captureOptions reads the values of --option.
func captureOptions(pairs []string) url.Values {
	values := url.Values{}
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		values.Add(strings.TrimSpace(key), strings.TrimSpace(value))
	}
	return values
}

func (f decodeFlags) decode(cmd *cobra.Command, name string, in io.Reader) error {
	out := bufio.NewWriter(cmd.OutOrStdout())
	lines := json.NewEncoder(out)
	var failed error
	printLine := func(v any) { failed = cmp.Or(failed, lines.Encode(v)) }

	c := collector.Capture{
		Protocol: f.protocol, Name: name, Reader: flushingReader{in, out},
		Options: captureOptions(f.options), Start: time.Now(),
	}
	if f.pdu {
		c.PDU = func(pdu collector.PDU) {
			if pdu.Fields == nil {
				pdu.Fields = struct{}{}
			}
			if f.audit || !pdu.Restricted {
				printLine(pdu)
			}
		}
	} else {
		ordinary, restricted := events.Chain{Source: "capture"}, events.Chain{Source: "capture", Epoch: 1}
		c.Event = func(e *events.Event) {
			if !e.Kind.Restricted() {
				ordinary.Seal(e)
				printLine(e)
			} else if f.audit {
				restricted.Seal(e)
				printLine(e)
			}
		}
	}
	// A read of a terminal or a pipe cannot be interrupted, so it is left behind.
	done := make(chan error, 1)
	go func() {
		err := collector.ReadCapture(c)
		if failed = cmp.Or(failed, out.Flush()); failed != nil {
			err = fmt.Errorf("write the output: %w", failed)
		}
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-cmd.Context().Done():
		return errors.New("interrupted")
	}
}

// flushingReader prints what is decoded before it waits for more input, so that
// a live pipe is followed without paying a write for each line of a file.
type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(b []byte) (int, error) {
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.in.Read(b)
}
