package tag

// The attributes that only images have, by their keywords in DICOM PS3.6.
const (
	ImageType                Tag = 0x0008_0008
	InstanceCreatorUID       Tag = 0x0008_0014
	InstanceCoercionDateTime Tag = 0x0008_0015
	SeriesDescription        Tag = 0x0008_103E
	ReferencedFrameNumber    Tag = 0x0008_1160
	DerivationDescription    Tag = 0x0008_2111
	DerivationCodeSequence   Tag = 0x0008_9215

	SpacingBetweenSlices        Tag = 0x0018_0088
	FrameTime                   Tag = 0x0018_1063
	FrameTimeVector             Tag = 0x0018_1065
	SequenceOfUltrasoundRegions Tag = 0x0018_6011
	RegionSpatialFormat         Tag = 0x0018_6012
	RegionLocationMinX0         Tag = 0x0018_6018
	RegionLocationMinY0         Tag = 0x0018_601A
	RegionLocationMaxX1         Tag = 0x0018_601C
	RegionLocationMaxY1         Tag = 0x0018_601E
	PhysicalUnitsXDirection     Tag = 0x0018_6024
	PhysicalUnitsYDirection     Tag = 0x0018_6026
	PhysicalDeltaX              Tag = 0x0018_602C
	PhysicalDeltaY              Tag = 0x0018_602E

	PatientOrientation       Tag = 0x0020_0020
	Laterality               Tag = 0x0020_0060
	PlanePositionSequence    Tag = 0x0020_9113
	PlaneOrientationSequence Tag = 0x0020_9116

	PlanarConfiguration                     Tag = 0x0028_0006
	PixelPaddingValue                       Tag = 0x0028_0120
	PixelPaddingRangeLimit                  Tag = 0x0028_0121
	WindowCenter                            Tag = 0x0028_1050
	WindowWidth                             Tag = 0x0028_1051
	RescaleIntercept                        Tag = 0x0028_1052
	RescaleSlope                            Tag = 0x0028_1053
	RedPaletteColorLookupTableDescriptor    Tag = 0x0028_1101
	RedPaletteColorLookupTableData          Tag = 0x0028_1201
	GreenPaletteColorLookupTableData        Tag = 0x0028_1202
	BluePaletteColorLookupTableData         Tag = 0x0028_1203
	SegmentedRedPaletteColorLookupTableData Tag = 0x0028_1221
	LossyImageCompression                   Tag = 0x0028_2110
	LossyImageCompressionRatio              Tag = 0x0028_2112
	LossyImageCompressionMethod             Tag = 0x0028_2114
	ModalityLUTSequence                     Tag = 0x0028_3000
	PixelMeasuresSequence                   Tag = 0x0028_9110
	FrameVOILUTSequence                     Tag = 0x0028_9132
	PixelValueTransformationSequence        Tag = 0x0028_9145

	RTReferencedStudySequence  Tag = 0x3006_0012
	RTReferencedSeriesSequence Tag = 0x3006_0014
	ContourImageSequence       Tag = 0x3006_0016

	SharedFunctionalGroupsSequence   Tag = 0x5200_9229
	PerFrameFunctionalGroupsSequence Tag = 0x5200_9230

	ExtendedOffsetTable                   Tag = 0x7FE0_0001
	ExtendedOffsetTableLengths            Tag = 0x7FE0_0002
	EncapsulatedPixelDataValueTotalLength Tag = 0x7FE0_0003
)
