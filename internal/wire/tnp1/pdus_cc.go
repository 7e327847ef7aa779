package tnp1

import "github.com/cchmon/cchmon/internal/wire/table"

// callControl holds clauses 8.4.2, 8.4.3 and 8.4.8. A bare element is of type 1.
func (d Dialect) callControl() []layout {
	opt, service, encryption := d.type2, table.BasicServiceInformation, table.EndToEndEncryptionFlag
	grant, external := table.TransmissionGrant, digits(ExternalSubscriberNumber, externalDigits)
	usual, own := type3{Facility, proprietary}, type3{proprietary}
	complete := rows{CallHandle, callTimeOut, grant, txPermission, opt(notification)}
	dtmf := when(dtmfToneDelimiter, 0, digits(DTMFDigits, dtmfDigits))
	ss := type3{SSPDUType, SSParameters}
	return []layout{
		{AlertInd, "TECC-ALERT IND", fromMT, rows{ // table 28
			CallHandle, setUpTimeOut, SimplexDuplex, opt(service), opt(CallQueued), opt(notification)}, usual},
		{CompleteCon, "TECC-COMPLETE CON", fromMT, complete, usual}, // table 29
		{CompleteInd, "TECC-COMPLETE IND", fromMT, complete, usual}, // table 30
		{CompleteReq, "TECC-COMPLETE REQ", fromTE, rows{ // table 31
			CallHandle, hookMethod, SimplexDuplex, opt(accessPriority), opt(service), opt(trafficStealing)}, usual},
		// The delimiter is printed as optional and of type 1; only type 2 can be absent.
		{DTMFInd, "TECC-DTMF IND", fromMT, rows{ // table 32
			CallHandle, opt(dtmfToneDelimiter), without(dtmfToneDelimiter, dtmfResult), dtmf}, own},
		{DTMFReq, "TECC-DTMF REQ", fromTE, rows{ // table 33
			CallHandle, dtmfToneDelimiter, dtmf, opt(accessPriority), opt(trafficStealing)}, own},
		{ModifyInd, "TECC-MODIFY IND", fromMT, rows{ // table 34
			CallHandle, opt(service), opt(SimplexDuplex), opt(callTimeOut)}, own},
		{ModifyReq, "TECC-MODIFY REQ", fromTE, rows{ // table 35
			CallHandle, opt(accessPriority), opt(service), opt(SimplexDuplex), opt(trafficStealing)}, own},
		{NotifyInd, "TECC-NOTIFY IND", fromMT, rows{ // table 36
			CallHandle, opt(CallStatus), opt(setUpTimeOut), opt(callTimeOut), opt(callOwnership), opt(notification),
			opt(pollRequest), opt(pollPercentage), opt(pollNumber)}, type3{pollAddresses, Facility, proprietary}},
		{ProceedInd, "TECC-PROCEED IND", fromMT, rows{ // table 37
			CallHandle, opt(service), opt(CallStatus), opt(hookMethod), opt(SimplexDuplex), opt(notification)}, usual},
		{ReleaseCon, "TECC-RELEASE CON", fromMT, rows{ // table 38
			CallHandle, DisconnectCause, disconnectStatus, opt(notification)}, usual},
		{ReleaseInd, "TECC-RELEASE IND", fromMT, rows{CallHandle, DisconnectCause, opt(notification)}, usual}, // table 39
		{ReleaseReq, "TECC-RELEASE REQ", fromTE, rows{ // table 40
			CallHandle, DisconnectCause, disconnectType, opt(trafficStealing), opt(accessPriority)}, usual},
		{SetupCon, "TECC-SETUP CON", fromMT, rows{ // table 41
			CallHandle, service, callTimeOut, hookMethod, grant, txPermission, callOwnership, callAmalgamation, SimplexDuplex,
			opt(CallPriority), opt(notification)}, usual},
		{SetupInd, "TECC-SETUP IND", fromMT, rows{ // table 42
			CallHandle, hookMethod, SimplexDuplex, service, grant, txPermission, CallPriority, callTimeOut, Called,
			opt(Calling.Type), table.RowFunc(Calling.Address), external, opt(clirControl), opt(notification)}, usual},
		// Area selection is printed as optional and of type 1.
		{SetupReq, "TECC-SETUP REQ", fromTE, rows{ // table 43
			hookMethod, SimplexDuplex, service, requestToTransmit, CallPriority, Called, external,
			opt(areaSelection), opt(accessPriority), opt(trafficStealing), opt(clirControl)}, usual},
		{SetupRes, "TECC-SETUP RES", fromTE, rows{ // table 44
			CallHandle, hookMethod, opt(SimplexDuplex), opt(service), opt(accessPriority), opt(trafficStealing), opt(clirControl)}, usual},
		{TxCon, "TECC-TX CON", fromMT, rows{ // table 45
			CallHandle, TransmissionStatus, txPermission, encryption, opt(notification)}, usual},
		{TxInd, "TECC-TX IND", fromMT, rows{ // table 46
			CallHandle, TransmissionStatus, txPermission, encryption,
			opt(Transmitting.Type), table.RowFunc(Transmitting.Address), external, opt(notification)}, usual},
		{TxReq, "TECC-TX REQ", fromTE, rows{ // table 47
			CallHandle, txCondition, opt(txDemandPriority), opt(encryption), opt(accessPriority), opt(trafficStealing)}, usual},

		{FlowControl, "TEMAC-FLOW CONTROL", fromMT, rows{maxData}, nil},                                              // table 48
		{CircuitUnitdata, "TEMAC-UNITDATA", fromMT, rows{callIdentity, trafficStealing, rest(CircuitModeData)}, nil}, // table 49

		{FacilityCon, "TESS-FACILITY CON", fromMT, rows{SSType}, ss}, // table 114
		{FacilityInd, "TESS-FACILITY IND", fromMT, rows{SSType}, ss}, // table 115
		{FacilityReq, "TESS-FACILITY REQ", fromTE, rows{SSType}, ss}, // table 116
		{FacilityRes, "TESS-FACILITY RES", fromTE, rows{SSType}, ss}, // table 117
	}
}
