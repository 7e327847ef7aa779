package main

import "github.com/cchmon/cchmon/internal/datasource/model"

// incidentLinks are the columns that the links in a list of incidents need.
var incidentLinks = []string{"incident_id", "unit_id", "cell_id", "from", "to"}

func incidents(title, description string, t target, columns ...string) panel {
	return list(title, description+" Click a time to replay the incident.", t.columns(append(columns, incidentLinks...)...))
}

func incidentMap(title string, t target) panel {
	return places(title, `The unit's last position. Where "Located by" says "cell", the radio reported none, and the marker is its cell.`,
		t.columns("unit", "state", "cell", "located_by", "position_at", "opened", "latitude", "longitude"))
}

func emergencies() *board {
	open := ask(model.State, "emergencies", everywhere)
	filter := model.Filter{Networks: inNetwork.Networks, Cells: inCell.Cells, Units: ofUnit.Units}
	return operatorBoard("emergencies", "Emergencies", "Who is in danger, where, and who was before.", "now-24h").
		variable("cell", "Cell", inNetwork).variable("unit", "Unit", inNetwork).marks(filter, false).
		row(3, openEmergencies(""), cellsUnwatched()).
		row(7, incidents("Units in danger", "Units in danger at the end of the range. The variables do not narrow it.",
			open, "opened", "state", "unit", "cell", "channel", "signals", "last_signal", "position_at")).
		row(11,
			incidentMap("Where they are", open),
			list("Needs action", "An emergency in a cell that is unwatched, or whose link is lost, would not be seen.",
				ask(model.State, "attention", everywhere).columns("severity", "problem", "detail", "cell", "cell_id")),
		).
		row(9, incidents("Incidents", `Each emergency in the range. "To channel" and "To activation" count from its first signal.`,
			ask(model.Emergencies, "", filter),
			"opened", "state", "unit", "cell", "channel", "to_channel", "to_activation", "duration", "ended_by", "heard_by")).
		row(9, list("Emergency signals", "Every indication, repeats included, as it is stored.",
			ask(model.Events, "", filter).kinds("emergency").live().limit(200).
				columns("time", "summary", "unit", "cell", "source", "unit_id", "cell_id", "id")))
}

func incident() *board {
	part := func(show string) target { return ask(model.Incident, show, everywhere).ofIncident() }
	state := func(show string) target { return ask(model.State, show, everywhere).ofIncident().atReplayedInstant() }
	b := operatorBoard("incident", "Incident replay", "One emergency, step by step, and the network at each step.", "now-24h").
		textbox("incident", "Incident", `An incident's ID, or "latest" for the newest in the range.`, model.Latest).
		textbox("at", "At", "The instant to replay, such as 2026-03-02 10:00:20. Empty is when the incident had its channel.", "").
		marks(everywhere, false).
		row(4, incidents("Incident", "The chosen emergency, as it stands now.", part("summary"),
			"opened", "state", "unit", "cell", "channel", "signals", "to_channel", "to_activation", "ended", "ended_by")).
		row(5, blind("What may be missing", "Periods around the incident in which one of its cells was unwatched, or events were lost.", part("blind"))).
		row(12,
			list("Timeline", "From a minute before the incident to a minute after. Click a time to replay that instant below.",
				part("timeline").columns("time", "summary", "cell", "source", "cell_id", "at")),
			incidentMap("Where", part("summary")),
		).
		row(6,
			list("Instant replayed", "The instant that the state in this row and the next is of.",
				state("summary").columns("at", "emergencies", "calls", "open_channels")),
			list("Cells at that instant", "The cells that heard the incident.",
				state("cells").columns("cell", "state", "calls", "open_channels", "level", "sources", "cell_id")),
		).
		row(6, openChannels(state("channels")), callsInProgress(state("active"))).
		row(8, calls("Calls", "Those on the incident's channel, and the unit's own.", part("calls"))).
		row(6, alertLog("Who was told, and when.", part("alerts"))).
		row(7, incidents("Other incidents", "The emergencies in the range.",
			ask(model.Emergencies, "", inNetwork), "opened", "state", "unit", "cell", "duration"))
	// A replay is read at leisure, and should hold still.
	b.Refresh("")
	return b
}

func unit() *board {
	b := operatorBoard("unit", "Unit", "One or more radios: where they are, and what they sent.", "now-12h").
		variable("unit", "Unit", inNetwork).marks(ofUnit, false).
		row(5, incidents("Emergencies", "The chosen units' emergencies in the range.",
			ask(model.Emergencies, "", ofUnit), "opened", "state", "unit", "cell", "channel", "duration")).
		row(10,
			list("Last heard", "Each unit at the end of the range, with the last status that it sent.",
				ask(model.State, "units", ofUnit).columns("unit", "last_heard", "cell", "status", "status_at", "unit_id", "cell_id")),
			places("Last position", "Where each unit last reported itself. Only TETRA radios do.",
				ask(model.Positions, "", ofUnit).columns("unit", "state", "time", "accuracy", "latitude", "longitude")),
		).
		row(9,
			list("Statuses", "The statuses that were sent, newest first.",
				ask(model.Statuses, "", ofUnit).live().columns("time", "unit", "status", "cell", "unit_id", "cell_id", "id")),
			calls("Calls", "Calls that the units made, took or spoke in, where the protocol says who did.", ask(model.Records, "calls", ofUnit)),
		).
		row(12, list("History", "Every event that names one of the units, as it is stored.",
			ask(model.UnitHistory, "", ofUnit).live().columns("time", "kind", "summary", "cell", "source", "cell_id", "id")))
	b.Refresh("30s")
	return b
}

// audit stands alone, in the auditors' organisation: it links to no other dashboard.
func audit() *board {
	b := newBoard("audit", "Discreet listening audit", "Each use of discreet listening that a radio reported.", auditSource)
	b.Tags([]string{"cchmon-audit"}).Time("now-30d", "now")
	return b.textbox("unit", "Unit", "The identifier or name of either party. Empty is all.", "").
		row(20, list("Discreet listening", "What was activated, monitored, intruded on or cleared, on whom, by whom, and with what result.",
			ask(model.Audit, "", model.Filter{Units: ofUnit.Units}).limit(5000).
				columns("time", "state", "unit", "group", "peer", "reason", "details", "source", "pdu", "id")))
}
