package tag

// The attributes that only images have, by their keywords in DICOM PS3.6.
const (
	ImageType         Tag = 0x0008_0008
	SeriesDescription Tag = 0x0008_103E

	SpacingBetweenSlices        Tag = 0x0018_0088
	FrameTime                   Tag = 0x0018_1063
	FrameTimeVector             Tag = 0x0018_1065
	SequenceOfUltrasoundRegions Tag = 0x0018_6011
	PhysicalUnitsXDirection     Tag = 0x0018_6024
	PhysicalUnitsYDirection     Tag = 0x0018_6026
	PhysicalDeltaX              Tag = 0x0018_602C
	PhysicalDeltaY              Tag = 0x0018_602E

	PatientOrientation       Tag = 0x0020_0020
	Laterality               Tag = 0x0020_0060
	PlanePositionSequence    Tag = 0x0020_9113
	PlaneOrientationSequence Tag = 0x0020_9116

	PlanarConfiguration                  Tag = 0x0028_0006
	WindowCenter                         Tag = 0x0028_1050
	WindowWidth                          Tag = 0x0028_1051
	RescaleIntercept                     Tag = 0x0028_1052
	RescaleSlope                         Tag = 0x0028_1053
	RedPaletteColorLookupTableDescriptor Tag = 0x0028_1101
	RedPaletteColorLookupTableData       Tag = 0x0028_1201
	GreenPaletteColorLookupTableData     Tag = 0x0028_1202
	BluePaletteColorLookupTableData      Tag = 0x0028_1203
	ModalityLUTSequence                  Tag = 0x0028_3000
	PixelMeasuresSequence                Tag = 0x0028_9110
	FrameVOILUTSequence                  Tag = 0x0028_9132
	PixelValueTransformationSequence     Tag = 0x0028_9145

	RTReferencedStudySequence  Tag = 0x3006_0012
	RTReferencedSeriesSequence Tag = 0x3006_0014

	SharedFunctionalGroupsSequence   Tag = 0x5200_9229
	PerFrameFunctionalGroupsSequence Tag = 0x5200_9230
)
