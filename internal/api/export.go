package api

import (
	"bytes"
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"time"

	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

const (
	csvType = "text/csv; charset=utf-8"
	// reportPolicy lets a report keep its own styles, and run or fetch nothing.
	reportPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

type lister[T any] func(context.Context, query.Request) (query.Page[T], error)

type rowWriter[T any] interface {
	Write(*T) error
	Flush() error
}

// export sends a whole list as CSV, a page at a time.
func export[T any, W rowWriter[T]](a *API, c *call, list lister[T], newRows func(io.Writer, *time.Location) W) error {
	leave, err := a.exports.enter(c.r.Context(), 0)
	if err != nil {
		return err
	}
	defer leave()
	ctx, cancel := context.WithTimeout(c.r.Context(), a.cfg.ExportTimeout)
	defer cancel()
	var rows rowWriter[T]
	// The file starts after the first page, so that a bad request is told so.
	page := func(ctx context.Context, req query.Request) (query.Page[T], error) {
		ctx, cancel := context.WithTimeout(ctx, a.cfg.QueryTimeout)
		defer cancel()
		page, err := list(ctx, req)
		if err != nil {
			return page, errors.Join(err, ctx.Err())
		}
		if rows == nil {
			if err := a.account(ctx, c); err != nil {
				return page, err
			}
			c.w.Header().Set("Content-Type", csvType)
			nameFile(c, "attachment", c.route.path+"-"+c.now.UTC().Format("20060102T150405Z"))
			rows = newRows(a.paced(c), c.zone)
		}
		return page, nil
	}
	write := func(row *T) error {
		if err := ctx.Err(); err != nil { // a slow client may take minutes over one page
			return err
		}
		return rows.Write(row)
	}
	if err = query.Each(ctx, page, c.Request, write); rows == nil {
		return err
	}
	if err == nil {
		err = rows.Flush()
	}
	if err != nil {
		// A file that ended cleanly would pass for the whole record.
		a.log.Warn("an export was broken off", "route", c.route.path, "error", err)
		a.requests.WithLabelValues(c.route.path, "aborted").Inc()
		panic(http.ErrAbortHandler)
	}
	return nil
}

func nameFile(c *call, disposition, name string) {
	c.w.Header().Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": "cchmon-" + name + "." + c.format}))
}

func (a *API) incidents(c *call) error {
	if c.format == formatCSV {
		return export(a, c, a.deps.Reader.Incidents, report.NewIncidentCSV)
	}
	return a.json(plain(a.deps.Reader.Incidents))(c)
}

// incidentReport is a report whose events have their summaries.
type incidentReport struct {
	*query.IncidentReport
	Timeline []event `json:"timeline"`
}

func (a *API) incident(c *call) error {
	var found *query.IncidentReport
	_, err := a.ask(c, func(ctx context.Context, c *call) (_ any, err error) {
		found, err = a.deps.Reader.Incident(ctx, c.r.PathValue("id"))
		return nil, err
	})
	if err != nil {
		return err
	}
	if c.format == formatJSON {
		return a.writeJSON(c, incidentReport{found, allSummarised(found.Timeline)})
	}
	render, contentType, disposition := report.CSV, csvType, "attachment"
	if c.format == formatHTML {
		render, contentType, disposition = report.HTML, "text/html; charset=utf-8", "inline"
	}
	var body bytes.Buffer
	if err := render(&body, found, c.zone); err != nil {
		return err
	}
	c.w.Header().Set("Content-Security-Policy", reportPolicy)
	nameFile(c, disposition, "incident-"+found.Incident.ID)
	a.write(c, contentType, body.Bytes())
	return nil
}
