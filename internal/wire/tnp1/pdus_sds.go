package tnp1

import "github.com/cchmon/cchmon/internal/wire/table"

// shortData holds clauses 8.4.6 and 8.4.7.
func (d Dialect) shortData() []layout {
	opt, external, data := d.type2, digits(ExternalSubscriberNumber, externalDigits), table.RowFunc(d.userData)
	received := rows{CalledPartySelfAddressType, Called, Calling, external}
	sent := rows{Called, external}
	access := rows{opt(accessPriority), opt(trafficStealing), opt(areaSelection)}
	defined := rows{ShortDataType,
		when(ShortDataType, 0, fixed(UserDefinedData[0], 16)),
		when(ShortDataType, 1, fixed(UserDefinedData[1], 32)),
		when(ShortDataType, 2, fixed(UserDefinedData[2], 64))}
	stored := rows{storage, when(storage, 1, validityPeriod, Forward),
		when(Forward.Type, 3, digits(forwardExternalNumber, externalDigits))}
	return []layout{
		{SDSReportInd, "TESDS-REPORT IND", fromMT, rows{sdsTransferResult, applicationReference}, nil},          // table 100
		{SDSStatusInd, "TESDS-STATUS IND", fromMT, rows{received, StatusNumber}, nil},                           // table 101
		{SDSStatusReq, "TESDS-STATUS REQ", fromTE, rows{sent, applicationReference, StatusNumber, access}, nil}, // table 102
		{SDSUnitdataInd, "TESDS-UNITDATA IND", fromMT, rows{received, defined}, nil},                            // table 103
		{SDSUnitdataReq, "TESDS-UNITDATA REQ", fromTE, rows{sent, applicationReference, defined, access}, nil},  // table 104
		{TLAckInd, "TESDS-TL-ACK IND", fromMT, rows{ // table 105
			received, ProtocolIdentifier, DeliveryStatus, MessageReference}, nil},
		{TLAckReq, "TESDS-TL-ACK REQ", fromTE, rows{ // table 106
			sent, ProtocolIdentifier, DeliveryStatus, MessageReference, storage, access}, nil},
		{TLReportInd, "TESDS-TL-REPORT IND", fromMT, rows{ // table 107
			received, ProtocolIdentifier, AcknowledgementRequired, DeliveryStatus, MessageReference, referenceHandle, stored, data}, nil},
		{TLReportReq, "TESDS-TL-REPORT REQ", fromTE, rows{ // table 108
			sent, ProtocolIdentifier, AcknowledgementRequired, DeliveryStatus, MessageReference, stored, access, data}, nil},
		{TLTransferInd, "TESDS-TL-TRANSFER IND", fromMT, rows{ // table 109
			received, ProtocolIdentifier, DeliveryReportRequest, ShortFormReport, MessageReference, stored, data}, nil},
		{TLTransferReq, "TESDS-TL-TRANSFER REQ", fromTE, rows{ // table 110
			sent, ProtocolIdentifier, DeliveryReportRequest, serviceSelection, referenceHandle, stored, access, data}, nil},
		{TLTNSDSReportInd, "TESDS-TL-TNSDS-REPORT IND", fromMT, rows{ // table 111
			sdsReferenceType, when(sdsReferenceType, 2, applicationReference), when(sdsReferenceType, 0, referenceHandle),
			whenAny(sdsReferenceType, []int{0, 1}, MessageReference), sdsTransferResult}, nil},
		{TLUnitdataInd, "TESDS-TL-UNITDATA IND", fromMT, rows{received, ProtocolIdentifier, data}, nil}, // table 112
		{TLUnitdataReq, "TESDS-TL-UNITDATA REQ", fromTE, rows{ // table 113
			sent, applicationReference, ProtocolIdentifier, access, data}, nil},
	}
}
