package tnp1

// Type is a PDU's group ID and PDU ID (8.5.91). The tables of 8.4 give it 8
// bits, but PDU IDs repeat from group to group, so only the 16 bits of tables
// 27, 27A and 206 can name a PDU.
type Type uint16

// Group is the first octet of a [Type].
type Group uint8

// Groups of table 207. SDS and SDS-TL share one.
const (
	GroupCC      Group = 0x09
	GroupSS      Group = 0x0b
	GroupSDS     Group = 0x0f
	GroupMM      Group = 0x11
	GroupCircuit Group = 0x13
	GroupMTA     Group = 0x14
)

// Group returns the group ID.
func (t Type) Group() Group { return Group(t >> 8) }

// PDU types of table 207.
const (
	AlertInd    Type = 0x0901
	CompleteCon Type = 0x0902
	CompleteInd Type = 0x0903
	CompleteReq Type = 0x0904
	DTMFInd     Type = 0x0905
	DTMFReq     Type = 0x0906
	ModifyInd   Type = 0x0907
	ModifyReq   Type = 0x0908
	NotifyInd   Type = 0x0909
	ProceedInd  Type = 0x090a
	ReleaseCon  Type = 0x090b
	ReleaseInd  Type = 0x090c
	ReleaseReq  Type = 0x090d
	SetupCon    Type = 0x090e
	SetupInd    Type = 0x090f
	SetupReq    Type = 0x0910
	SetupRes    Type = 0x0911
	TxCon       Type = 0x0912
	TxInd       Type = 0x0913
	TxReq       Type = 0x0914

	FacilityCon Type = 0x0b00
	FacilityInd Type = 0x0b01
	FacilityReq Type = 0x0b02
	FacilityRes Type = 0x0b03

	SDSReportInd     Type = 0x0f00
	SDSStatusInd     Type = 0x0f01
	SDSStatusReq     Type = 0x0f02
	SDSUnitdataInd   Type = 0x0f03
	SDSUnitdataReq   Type = 0x0f04
	TLAckInd         Type = 0x0f0b
	TLAckReq         Type = 0x0f0c
	TLReportInd      Type = 0x0f0d
	TLReportReq      Type = 0x0f0e
	TLTNSDSReportInd Type = 0x0f0f
	TLTransferInd    Type = 0x0f10
	TLTransferReq    Type = 0x0f11
	TLUnitdataInd    Type = 0x0f12
	TLUnitdataReq    Type = 0x0f13

	AttachDetachCon   Type = 0x1100
	AttachDetachInd   Type = 0x1101
	AttachDetachReq   Type = 0x1102
	EnergySavingCon   Type = 0x1104
	EnergySavingReq   Type = 0x1105
	EnergySavingInd   Type = 0x1106
	MMReportInd       Type = 0x1107
	RegistrationCon   Type = 0x1108
	RegistrationInd   Type = 0x1109
	RegistrationReq   Type = 0x110a
	DeregistrationReq Type = 0x110b
	ServiceInd        Type = 0x110c
	DisablingInd      Type = 0x110d
	EnablingInd       Type = 0x110e
	MMStatusCon       Type = 0x110f
	MMStatusInd       Type = 0x1110
	MMStatusReq       Type = 0x1111
	ServiceReq        Type = 0x1112

	FlowControl     Type = 0x1300
	CircuitUnitdata Type = 0x1301

	IdentificationResp     Type = 0x1401
	IdentificationReq      Type = 0x1402
	ServicesCapabilityResp Type = 0x1403
	ServicesCapabilityReq  Type = 0x1404
	TLCapabilityResp       Type = 0x1405
	TLCapabilityReq        Type = 0x1406
	StackDeleteReq         Type = 0x1407
	StackError             Type = 0x1408
	StackMessageInd        Type = 0x1409
	StackListReq           Type = 0x140a
	StackListReply         Type = 0x140b
	StackNotification      Type = 0x140c
	SDSProfileResp         Type = 0x140e
	SDSProfileSet          Type = 0x140f
	SDSProfileReq          Type = 0x1410
	CCProfileResp          Type = 0x1411
	CCProfileSet           Type = 0x1412
	CCProfileReq           Type = 0x1413
	MMProfileResp          Type = 0x1414
	MMProfileSet           Type = 0x1415
	MMProfileReq           Type = 0x1416
	TLProfileResp          Type = 0x1417
	TLProfileSet           Type = 0x1418
	TLProfileReq           Type = 0x1419
	StateResp              Type = 0x141d
	StateReq               Type = 0x141e
	SysinfoResp            Type = 0x141f
	SysinfoReq             Type = 0x1420
	IdentitiesResp         Type = 0x1421
	IdentitiesReq          Type = 0x1422
	ReportInd              Type = 0x1423
	SpeakerMicReq          Type = 0x1425
	SetVolumeReq           Type = 0x1426
	StackMessageReq        Type = 0x1427
)
