package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/google/uuid"
)

// Identity is what DICOM says about a file. It is empty for other files.
type Identity struct {
	StudyUID, SeriesUID, ClassUID, SOPUID, PatientID string
}

// File describes stored bytes, which never change.
type File struct {
	ID      string
	StudyID string // empty while staged
	JobID   string // the plan that made an export
	Role    string
	Name    string
	Size    int64
	SHA256  string
	Identity
	TransferSyntax string // in which it is handed out
	Attributes     []byte
}

const (
	chunkBytes = 256 << 10
	// A large file is staged in several transactions, so that other writers get their turn.
	stageBytes = 16 * chunkBytes
	// stagedLifetime is longer than any upload: a staged file of this age has lost its process.
	stagedLifetime = 24 * time.Hour

	fileColumns = `id, study_id, job_id, role, name, size, sha256,
		study_uid, series_uid, class_uid, sop_uid, patient_id, transfer_syntax, attributes`
)

func (f *File) fields() []any {
	return []any{&f.ID, &f.StudyID, &f.JobID, &f.Role, &f.Name, &f.Size, &f.SHA256,
		&f.StudyUID, &f.SeriesUID, &f.ClassUID, &f.SOPUID, &f.PatientID, &f.TransferSyntax, &f.Attributes}
}

// Stage stores a file that belongs to no study yet, and fills in its ID, Size and SHA256. Nothing
// lists it until Attach. The caller passes it to Discard in the end, even after an error.
func (s *Store) Stage(ctx context.Context, file *File, data []byte) error {
	file.describe(data)
	for offset := 0; offset == 0 || offset < len(data); offset += stageBytes {
		err := s.transact(ctx, func(ctx context.Context, tx *Tx) error {
			if offset == 0 {
				if err := tx.insertFile(ctx, file); err != nil {
					return err
				}
			}
			return tx.insertChunks(ctx, file.ID, offset, data[offset:min(offset+stageBytes, len(data))])
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *File) describe(data []byte) {
	f.ID, f.Size, f.SHA256 = uuid.NewString(), int64(len(data)), Hash(data)
}

func (tx *Tx) insertFile(ctx context.Context, f *File) error {
	_, err := tx.exec(ctx, `INSERT INTO files (id, seq, job_id, role, name, size, sha256,
		study_uid, series_uid, class_uid, sop_uid, patient_id, transfer_syntax, created_at, attributes)
		VALUES ($1, 0, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)`,
		f.ID, f.JobID, f.Role, f.Name, f.Size, f.SHA256,
		f.StudyUID, f.SeriesUID, f.ClassUID, f.SOPUID, f.PatientID, f.TransferSyntax, Now(), f.Attributes)
	return err
}

func (tx *Tx) insertChunks(ctx context.Context, fileID string, offset int, data []byte) error {
	number := offset / chunkBytes
	for chunk := range slices.Chunk(data, chunkBytes) {
		if _, err := tx.exec(ctx, `INSERT INTO file_chunks (file_id, number, data) VALUES ($1, $2, $3)`, fileID, number, chunk); err != nil {
			return err
		}
		number++
	}
	return nil
}

// Copies counts the files of all studies that have this SOP Instance UID.
func (r reader) Copies(ctx context.Context, sopUID string) (int, error) {
	return scalar[int](ctx, r, `SELECT COUNT(*) FROM files WHERE sop_uid = $1 AND study_id IS NOT NULL`, sopUID)
}

// Attach makes a staged file the last one of a study.
func (tx *Tx) Attach(ctx context.Context, file *File, studyID string) error {
	attached, err := tx.exec(ctx, `UPDATE files SET study_id = $1,
		seq = (SELECT COALESCE(MAX(seq), 0) + 1 FROM files WHERE study_id = $1) WHERE id = $2 AND study_id IS NULL`,
		studyID, file.ID)
	if err == nil && !attached {
		return notFound("file")
	}
	return err
}

// AddFile stores a file in a study in one step.
func (tx *Tx) AddFile(ctx context.Context, file *File, studyID string, data []byte) error {
	file.describe(data)
	if err := tx.insertFile(ctx, file); err != nil {
		return err
	}
	if err := tx.insertChunks(ctx, file.ID, 0, data); err != nil {
		return err
	}
	return tx.Attach(ctx, file, studyID)
}

// Discard drops those of the files that are still staged. What it cannot drop, Prune will.
func (s *Store) Discard(ctx context.Context, ids []string) {
	for batch := range slices.Chunk(ids, 64) {
		err := s.transact(context.WithoutCancel(ctx), func(ctx context.Context, tx *Tx) error {
			for _, id := range batch {
				if _, err := tx.exec(ctx, `DELETE FROM files WHERE id = $1 AND study_id IS NULL`, id); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			s.logger.Warn("cannot drop a refused upload yet", "error", Loggable(err))
			return
		}
	}
}

// FileFilter selects files; an empty field matches all. ClassUID is not searched.
type FileFilter struct {
	StudyID, JobID, Role string
	Identity
	OnlyDICOM bool
}

func (match FileFilter) sql() *filter {
	f := where("study_id IS NOT NULL").equal("study_id", match.StudyID).
		equal("job_id", match.JobID).equal("role", match.Role).equal("study_uid", match.StudyUID).
		equal("series_uid", match.SeriesUID).equal("sop_uid", match.SOPUID).equal("patient_id", match.PatientID)
	if match.OnlyDICOM {
		f.and("sop_uid <>", "")
	}
	return f
}

// Files lists the files of studies, each study's in the order of their arrival.
func (r reader) Files(ctx context.Context, match FileFilter) ([]File, error) {
	f := match.sql()
	return all(ctx, r, (*File).fields, `SELECT `+fileColumns+` FROM files`+f.clause+` ORDER BY seq, created_at`, f.args...)
}

// Series is one file of a DICOM series, and the number of instances in that.
type Series struct {
	File
	Instances int
}

// Series lists the series of the files that match, oldest first.
func (r reader) Series(ctx context.Context, match FileFilter) ([]Series, error) {
	f := match.sql()
	return all(ctx, r, func(s *Series) []any { return append(s.fields(), &s.Instances) },
		`SELECT `+fileColumns+`, instances FROM files JOIN (
			SELECT MIN(id) AS sample, MIN(created_at) AS began, COUNT(DISTINCT sop_uid) AS instances
			FROM files`+f.clause+` GROUP BY study_uid, series_uid
		) AS series ON id = sample ORDER BY began, id`, f.args...)
}

// Read returns a file's bytes, checked against its hash.
func (r reader) Read(ctx context.Context, file File) ([]byte, error) {
	data := make([]byte, 0, min(max(file.Size, 0), 64<<20))
	err := r.each(ctx, func(rows *sql.Rows) error {
		var chunk sql.RawBytes
		err := rows.Scan(&chunk)
		data = append(data, chunk...)
		return err
	}, `SELECT data FROM file_chunks WHERE file_id = $1 ORDER BY number`, file.ID)
	if err != nil {
		return nil, err
	}
	if Hash(data) == file.SHA256 {
		return data, nil
	}
	if _, err := one(ctx, r, "file", func(id *string) []any { return []any{id} }, `SELECT id FROM files WHERE id = $1`, file.ID); err != nil {
		return nil, err // deleted meanwhile
	}
	return nil, damaged("file", file.ID)
}
