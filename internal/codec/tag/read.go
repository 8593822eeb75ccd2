package tag

import "slices"

// OncentraPathsGroup is the private group in which Oncentra Brachy keeps its catheters' paths, which we read.
const OncentraPathsGroup = 0x300F

// IsRead reports whether a result depends on the attribute's value, so that two values for it are ambiguous.
func (t Tag) IsRead() bool { return slices.Contains(read, t) }

// read lists the attributes that decide what a file is, whose it is, or what is calculated from it.
var read = []Tag{
	MediaStorageSOPClassUID, MediaStorageSOPInstanceUID, TransferSyntaxUID, SpecificCharacterSet,
	SOPClassUID, SOPInstanceUID, StudyInstanceUID, SeriesInstanceUID, Modality, TimezoneOffsetFromUTC,
	Manufacturer, ManufacturerModelName, SoftwareVersions, ReferencedSOPInstanceUID, FrameOfReferenceUID,
	PatientName, PatientID, IssuerOfPatientID, PatientBirthDate, ApprovalStatus,

	ImagePositionPatient, ImageOrientationPatient, NumberOfFrames, Rows, Columns, PixelSpacing, BitsAllocated,
	PixelRepresentation, PixelData, DoseUnits, DoseType, DoseSummationType, GridFrameOffsetVector, DoseGridScaling,
	TissueHeterogeneityCorrection, ReferencedRTPlanSequence,

	ReferencedFrameOfReferenceSequence, StructureSetROISequence, ROINumber, ReferencedFrameOfReferenceUID, ROIName,
	ROIContourSequence, ContourSequence, ContourGeometricType, NumberOfContourPoints, ContourData,
	RTROIObservationsSequence, ReferencedROINumber, RTROIInterpretedType,

	ReferencedStructureSetSequence, BrachyTreatmentTechnique, BrachyTreatmentType, TreatmentMachineSequence,
	TreatmentMachineName, DoseReferenceSequence, DoseReferenceNumber, DoseReferenceStructureType, DoseReferenceDescription,
	DoseReferencePointCoordinates, DoseReferenceType, TargetPrescriptionDose, ReferencedDoseReferenceSequence,
	ReferencedDoseReferenceNumber, FractionGroupSequence, FractionGroupNumber, NumberOfFractionsPlanned,
	NumberOfBrachyApplicationSetups, ReferencedBrachyApplicationSetupSequence, ReferencedBrachyApplicationSetupNumber,
	BrachyApplicationSetupDose, BrachyApplicationSetupDoseSpecificationPoint,

	SourceSequence, SourceNumber, ActiveSourceLength, SourceModelID, SourceDescription, SourceSerialNumber,
	SourceIsotopeName, SourceIsotopeHalfLife, ReferenceAirKermaRate, SourceStrengthReferenceDate,
	SourceStrengthReferenceTime, ReferencedSourceNumber,

	ApplicationSetupSequence, ApplicationSetupNumber, TotalReferenceAirKerma, BrachyAccessoryDeviceSequence,
	BrachyAccessoryDeviceType, ChannelSequence, ChannelNumber, ChannelLength, ChannelEffectiveLength, ChannelInnerLength,
	AfterloaderChannelID, ChannelTotalTime, ChannelShieldSequence, SourceMovementType, SourceApplicatorNumber,
	SourceApplicatorID, SourceApplicatorName, SourceApplicatorType, SourceApplicatorLength, SourceApplicatorTipLength,
	SourceApplicatorStepSize, TransferTubeNumber, TransferTubeLength, NumberOfControlPoints, FinalCumulativeTimeWeight,
	BrachyControlPointSequence, ControlPointRelativePosition, ControlPoint3DPosition, ControlPointOrientation,
	CumulativeTimeWeight, BrachyReferencedDoseReferenceSequence, CumulativeDoseReferenceCoefficient,
}
