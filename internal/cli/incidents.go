package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

type reportWriter func(io.Writer, *query.IncidentReport, *time.Location) error

func reportFormats() map[string]reportWriter {
	return map[string]reportWriter{"text": report.Text, "html": report.HTML, "json": report.JSON, "csv": report.CSV}
}

type incidentFlags struct {
	selection
	format, output string
}

func newIncidents() *cobra.Command {
	var f incidentFlags
	cmd := &cobra.Command{
		Use:     "incidents [ID]",
		Aliases: []string{"incident"},
		Short:   "List emergencies, or write the report of one",
		Example: "  cchmon incidents --data data --from yesterday\n" +
			"  cchmon incidents --data data 20260302-100020-1a2b3c4d --output report.html",
		Args: cobra.MaximumNArgs(1),
	}
	f.bindWindow(cmd)
	f.bindFilter(cmd)
	cmd.Flags().StringVar(&f.format, "format", "", "text, json or csv, or html for a report (default: as --output ends, else text)")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write to this `FILE`")
	cmd.MarkFlagsMutuallyExclusive("format", "json", "csv")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format",
		cobra.FixedCompletions([]string{"text", "html", "json", "csv"}, cobra.ShellCompDirectiveNoFileComp)))
	runReading(cmd, f.run)
	return cmd
}

func (f *incidentFlags) chosenFormat() string {
	ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(f.output), "."))
	switch {
	case f.json:
		return "json"
	case f.csv:
		return "csv"
	case ending == "htm":
		ending = "html"
	case reportFormats()[ending] == nil:
		ending = "text"
	}
	return cmp.Or(strings.ToLower(f.format), ending)
}

func (f *incidentFlags) run(r *reading, args []string) error {
	format := f.chosenFormat()
	if reportFormats()[format] == nil {
		return fmt.Errorf("--format is %.40q, expected text, html, json or csv", f.format)
	}
	if format == "html" && len(args) == 0 {
		return errors.New("html is for the report of one incident: give its ID, which cchmon incidents lists")
	}
	req, err := f.request(r, r.openDerived)
	if err != nil {
		return err
	}
	// A file is written only once its content is whole.
	var content bytes.Buffer
	if len(args) == 0 {
		err = listIncidents(r, &content, req, format)
	} else {
		err = reportIncident(r, &content, strings.TrimSpace(args[0]), reportFormats()[format])
	}
	if err != nil {
		return err
	}
	if f.output != "" && f.output != "-" {
		return os.WriteFile(f.output, content.Bytes(), 0o600)
	}
	_, err = content.WriteTo(r.cmd.OutOrStdout())
	return err
}

func reportIncident(r *reading, w io.Writer, id string, write reportWriter) error {
	incident, err := r.reader.Incident(r.ctx(), id)
	if errors.Is(err, query.ErrNotFound) {
		return fmt.Errorf("%w; cchmon incidents lists them", err)
	} else if err != nil {
		return err
	}
	return write(w, incident, r.zone)
}

func listIncidents(r *reading, w io.Writer, req query.Request, format string) error {
	var list []query.Incident
	lines := json.NewEncoder(report.JSONWriter(w))
	err := query.Each(r.ctx(), r.reader.Incidents, req, func(n *query.Incident) error {
		if list = append(list, *n); format == "json" {
			return lines.Encode(n)
		}
		return nil
	})
	switch {
	case err != nil || format == "json":
		return err
	case format == "csv":
		return report.IncidentsCSV(w, list, r.zone)
	case len(list) == 0:
		return r.noteExtent("No incident matches.")
	}
	return report.Incidents(w, list, r.zone)
}
