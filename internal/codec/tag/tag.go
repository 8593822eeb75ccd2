// Package tag names the DICOM attributes that we read or write.
package tag

import "fmt"

// Tag is a group number in the upper half and an element number in the lower.
type Tag uint32

// Group returns the group number.
func (t Tag) Group() uint16 { return uint16(t >> 16) }

func (t Tag) String() string { return fmt.Sprintf("(%04X,%04X)", t.Group(), uint16(t)) }

// The attributes, by their keywords in DICOM PS3.6.
const (
	FileMetaInformationGroupLength Tag = 0x0002_0000
	FileMetaInformationVersion     Tag = 0x0002_0001
	MediaStorageSOPClassUID        Tag = 0x0002_0002
	MediaStorageSOPInstanceUID     Tag = 0x0002_0003
	TransferSyntaxUID              Tag = 0x0002_0010
	ImplementationClassUID         Tag = 0x0002_0012
	ImplementationVersionName      Tag = 0x0002_0013

	DirectoryRecordSequence Tag = 0x0004_1220

	SpecificCharacterSet     Tag = 0x0008_0005
	InstanceCreationDate     Tag = 0x0008_0012
	InstanceCreationTime     Tag = 0x0008_0013
	SOPClassUID              Tag = 0x0008_0016
	SOPInstanceUID           Tag = 0x0008_0018
	StudyDate                Tag = 0x0008_0020
	ContentDate              Tag = 0x0008_0023
	StudyTime                Tag = 0x0008_0030
	ContentTime              Tag = 0x0008_0033
	AccessionNumber          Tag = 0x0008_0050
	Modality                 Tag = 0x0008_0060
	Manufacturer             Tag = 0x0008_0070
	ReferringPhysicianName   Tag = 0x0008_0090
	TimezoneOffsetFromUTC    Tag = 0x0008_0201
	StudyDescription         Tag = 0x0008_1030
	OperatorsName            Tag = 0x0008_1070
	ManufacturerModelName    Tag = 0x0008_1090
	ReferencedSOPClassUID    Tag = 0x0008_1150
	ReferencedSOPInstanceUID Tag = 0x0008_1155

	PatientName       Tag = 0x0010_0010
	PatientID         Tag = 0x0010_0020
	IssuerOfPatientID Tag = 0x0010_0021
	PatientBirthDate  Tag = 0x0010_0030
	PatientSex        Tag = 0x0010_0040

	SliceThickness     Tag = 0x0018_0050
	DeviceSerialNumber Tag = 0x0018_1000
	SoftwareVersions   Tag = 0x0018_1020

	StudyInstanceUID           Tag = 0x0020_000D
	SeriesInstanceUID          Tag = 0x0020_000E
	StudyID                    Tag = 0x0020_0010
	SeriesNumber               Tag = 0x0020_0011
	InstanceNumber             Tag = 0x0020_0013
	ImagePositionPatient       Tag = 0x0020_0032
	ImageOrientationPatient    Tag = 0x0020_0037
	FrameOfReferenceUID        Tag = 0x0020_0052
	PositionReferenceIndicator Tag = 0x0020_1040

	SamplesPerPixel           Tag = 0x0028_0002
	PhotometricInterpretation Tag = 0x0028_0004
	NumberOfFrames            Tag = 0x0028_0008
	FrameIncrementPointer     Tag = 0x0028_0009
	Rows                      Tag = 0x0028_0010
	Columns                   Tag = 0x0028_0011
	PixelSpacing              Tag = 0x0028_0030
	BitsAllocated             Tag = 0x0028_0100
	BitsStored                Tag = 0x0028_0101
	HighBit                   Tag = 0x0028_0102
	PixelRepresentation       Tag = 0x0028_0103

	DoseUnits                     Tag = 0x3004_0002
	DoseType                      Tag = 0x3004_0004
	DoseSummationType             Tag = 0x3004_000A
	GridFrameOffsetVector         Tag = 0x3004_000C
	DoseGridScaling               Tag = 0x3004_000E
	TissueHeterogeneityCorrection Tag = 0x3004_0014

	StructureSetLabel                  Tag = 0x3006_0002
	StructureSetDate                   Tag = 0x3006_0008
	StructureSetTime                   Tag = 0x3006_0009
	ReferencedFrameOfReferenceSequence Tag = 0x3006_0010
	StructureSetROISequence            Tag = 0x3006_0020
	ROINumber                          Tag = 0x3006_0022
	ReferencedFrameOfReferenceUID      Tag = 0x3006_0024
	ROIName                            Tag = 0x3006_0026
	ROIDisplayColor                    Tag = 0x3006_002A
	ROIGenerationAlgorithm             Tag = 0x3006_0036
	ROIContourSequence                 Tag = 0x3006_0039
	ContourSequence                    Tag = 0x3006_0040
	ContourGeometricType               Tag = 0x3006_0042
	NumberOfContourPoints              Tag = 0x3006_0046
	ContourData                        Tag = 0x3006_0050
	RTROIObservationsSequence          Tag = 0x3006_0080
	ObservationNumber                  Tag = 0x3006_0082
	ReferencedROINumber                Tag = 0x3006_0084
	RTROIInterpretedType               Tag = 0x3006_00A4
	ROIInterpreter                     Tag = 0x3006_00A6

	SourceSerialNumber Tag = 0x3008_0105

	RTPlanLabel                                  Tag = 0x300A_0002
	RTPlanName                                   Tag = 0x300A_0003
	RTPlanDescription                            Tag = 0x300A_0004
	RTPlanDate                                   Tag = 0x300A_0006
	RTPlanTime                                   Tag = 0x300A_0007
	TreatmentProtocols                           Tag = 0x300A_0009
	PlanIntent                                   Tag = 0x300A_000A
	TreatmentSites                               Tag = 0x300A_000B
	RTPlanGeometry                               Tag = 0x300A_000C
	PrescriptionDescription                      Tag = 0x300A_000E
	DoseReferenceSequence                        Tag = 0x300A_0010
	DoseReferenceNumber                          Tag = 0x300A_0012
	DoseReferenceUID                             Tag = 0x300A_0013
	DoseReferenceStructureType                   Tag = 0x300A_0014
	DoseReferenceDescription                     Tag = 0x300A_0016
	DoseReferencePointCoordinates                Tag = 0x300A_0018
	DoseReferenceType                            Tag = 0x300A_0020
	ConstraintWeight                             Tag = 0x300A_0021
	TargetPrescriptionDose                       Tag = 0x300A_0026
	OrganAtRiskOverdoseVolumeFraction            Tag = 0x300A_002D
	FractionGroupSequence                        Tag = 0x300A_0070
	FractionGroupNumber                          Tag = 0x300A_0071
	NumberOfFractionsPlanned                     Tag = 0x300A_0078
	NumberOfFractionPatternDigitsPerDay          Tag = 0x300A_0079
	RepeatFractionCycleLength                    Tag = 0x300A_007A
	FractionPattern                              Tag = 0x300A_007B
	NumberOfBeams                                Tag = 0x300A_0080
	NumberOfBrachyApplicationSetups              Tag = 0x300A_00A0
	BrachyApplicationSetupDoseSpecificationPoint Tag = 0x300A_00A2
	BrachyApplicationSetupDose                   Tag = 0x300A_00A4
	BeamSequence                                 Tag = 0x300A_00B0
	TreatmentMachineName                         Tag = 0x300A_00B2
	CumulativeDoseReferenceCoefficient           Tag = 0x300A_010C
	NumberOfControlPoints                        Tag = 0x300A_0110
	ControlPointIndex                            Tag = 0x300A_0112
	PatientSetupSequence                         Tag = 0x300A_0180
	BrachyTreatmentTechnique                     Tag = 0x300A_0200
	BrachyTreatmentType                          Tag = 0x300A_0202
	TreatmentMachineSequence                     Tag = 0x300A_0206
	SourceSequence                               Tag = 0x300A_0210
	SourceNumber                                 Tag = 0x300A_0212
	SourceType                                   Tag = 0x300A_0214
	SourceManufacturer                           Tag = 0x300A_0216
	ActiveSourceLength                           Tag = 0x300A_021A
	SourceModelID                                Tag = 0x300A_021B
	SourceDescription                            Tag = 0x300A_021C
	SourceIsotopeName                            Tag = 0x300A_0226
	SourceIsotopeHalfLife                        Tag = 0x300A_0228
	SourceStrengthUnits                          Tag = 0x300A_0229
	ReferenceAirKermaRate                        Tag = 0x300A_022A
	SourceStrength                               Tag = 0x300A_022B
	SourceStrengthReferenceDate                  Tag = 0x300A_022C
	SourceStrengthReferenceTime                  Tag = 0x300A_022E
	ApplicationSetupSequence                     Tag = 0x300A_0230
	ApplicationSetupType                         Tag = 0x300A_0232
	ApplicationSetupNumber                       Tag = 0x300A_0234
	TotalReferenceAirKerma                       Tag = 0x300A_0250
	BrachyAccessoryDeviceSequence                Tag = 0x300A_0260
	BrachyAccessoryDeviceNumber                  Tag = 0x300A_0262
	BrachyAccessoryDeviceType                    Tag = 0x300A_0264
	ChannelEffectiveLength                       Tag = 0x300A_0271
	ChannelInnerLength                           Tag = 0x300A_0272
	AfterloaderChannelID                         Tag = 0x300A_0273
	SourceApplicatorTipLength                    Tag = 0x300A_0274
	ChannelSequence                              Tag = 0x300A_0280
	ChannelNumber                                Tag = 0x300A_0282
	ChannelLength                                Tag = 0x300A_0284
	ChannelTotalTime                             Tag = 0x300A_0286
	SourceMovementType                           Tag = 0x300A_0288
	NumberOfPulses                               Tag = 0x300A_028A
	PulseRepetitionInterval                      Tag = 0x300A_028C
	SourceApplicatorNumber                       Tag = 0x300A_0290
	SourceApplicatorID                           Tag = 0x300A_0291
	SourceApplicatorType                         Tag = 0x300A_0292
	SourceApplicatorName                         Tag = 0x300A_0294
	SourceApplicatorLength                       Tag = 0x300A_0296
	SourceApplicatorStepSize                     Tag = 0x300A_02A0
	ApplicatorShapeReferencedROINumber           Tag = 0x300A_02A1
	TransferTubeNumber                           Tag = 0x300A_02A2
	TransferTubeLength                           Tag = 0x300A_02A4
	ChannelShieldSequence                        Tag = 0x300A_02B0
	FinalCumulativeTimeWeight                    Tag = 0x300A_02C8
	BrachyControlPointSequence                   Tag = 0x300A_02D0
	ControlPointRelativePosition                 Tag = 0x300A_02D2
	ControlPoint3DPosition                       Tag = 0x300A_02D4
	CumulativeTimeWeight                         Tag = 0x300A_02D6
	ControlPointOrientation                      Tag = 0x300A_0412

	ReferencedRTPlanSequence                 Tag = 0x300C_0002
	ReferencedBrachyApplicationSetupSequence Tag = 0x300C_000A
	ReferencedBrachyApplicationSetupNumber   Tag = 0x300C_000C
	ReferencedSourceNumber                   Tag = 0x300C_000E
	ReferencedFractionGroupSequence          Tag = 0x300C_0020
	ReferencedFractionGroupNumber            Tag = 0x300C_0022
	ReferencedDoseReferenceSequence          Tag = 0x300C_0050
	ReferencedDoseReferenceNumber            Tag = 0x300C_0051
	BrachyReferencedDoseReferenceSequence    Tag = 0x300C_0055
	ReferencedStructureSetSequence           Tag = 0x300C_0060

	ApprovalStatus Tag = 0x300E_0002

	PixelData Tag = 0x7FE0_0010
)
