package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"fmt"
	"io"
	"strconv"
	"sync"
	"time"

	"github.com/google/uuid"

	"dopsa/internal/fault"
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
	// Its size when inflated, and the memory that it takes when parsed. Both are 0 where they were not measured.
	UnpackedSize, MemoryBytes int64
	CreatedAt                 time.Time // the same for all files of one upload
}

const (
	chunkBytes = 256 << 10
	// Large files are written and read in several steps, so that others get their turn.
	stageChunks = 8
	stageBytes  = stageChunks * chunkBytes
	rowBytes    = 4 << 10 // what a file costs besides its content
	// stagedLifetime is longer than any upload: a staged file of this age has lost its process.
	stagedLifetime = 2 * time.Hour

	fileColumns = `id, study_id, job_id, role, name, size, sha256, study_uid, series_uid, class_uid, sop_uid,
		patient_id, transfer_syntax, attributes, unpacked_size, memory_bytes, created_at`
)

func (f *File) fields() []any {
	return []any{&f.ID, &f.StudyID, &f.JobID, &f.Role, &f.Name, &f.Size, &f.SHA256,
		&f.StudyUID, &f.SeriesUID, &f.ClassUID, &f.SOPUID, &f.PatientID, &f.TransferSyntax, &f.Attributes,
		&f.UnpackedSize, &f.MemoryBytes, instant{&f.CreatedAt}}
}

// Incoming is a file to be stored, whose Size and SHA256 are those of its content.
type Incoming struct {
	*File
	Content io.Reader
}

// FromBytes fills in a file's Size and SHA256.
func FromBytes(file *File, data []byte) Incoming {
	file.Size, file.SHA256 = int64(len(data)), Hash(data)
	return Incoming{file, bytes.NewReader(data)}
}

// Stage stores files that belong to no study yet, and fills in their IDs. Nothing lists them until
// Attach. The caller passes them to Discard in the end, even after an error. The study that they are
// meant for is named by its MatchKey, so that deleting it finds them.
func (s *Store) Stage(ctx context.Context, matchKey string, files ...Incoming) error {
	queue := &intake{files: files, matchKey: matchKey, now: Now()}
	for len(queue.files) > 0 {
		if err := s.transact(ctx, queue.writeStep); err != nil {
			return err
		}
	}
	return nil
}

// FitOneStep reports whether the files are so few and small that [Tx.Stage] would hold up no other writer.
func FitOneStep(files []Incoming) bool {
	var bytes int64
	for _, file := range files {
		bytes += rowBytes + file.Size
	}
	return bytes <= stageBytes
}

// Stage is [Store.Stage] within a transaction, which saves a wait for the disk.
func (tx *Tx) Stage(ctx context.Context, files ...Incoming) error {
	queue := &intake{files: files, now: Now()}
	for len(queue.files) > 0 {
		if err := queue.writeStep(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

// intake is a list of files on their way into the database.
type intake struct {
	files    []Incoming
	matchKey string
	now      time.Time
	written  int64 // of the first file
}

var chunkBuffers = sync.Pool{New: func() any { return new([chunkBytes]byte) }}

// writeStep writes the next stageBytes or so.
func (q *intake) writeStep(ctx context.Context, tx *Tx) error {
	for step := int64(0); step < stageBytes && len(q.files) > 0; {
		file := q.files[0]
		if q.written == 0 {
			if err := tx.insertFile(ctx, file.File, q.matchKey, q.now); err != nil {
				return err
			}
		}
		size := min(chunkBytes, file.Size-q.written)
		if err := q.writeChunk(ctx, tx, file, size); err != nil {
			return err
		}
		step += rowBytes + size
		q.written += size
		if q.written == file.Size {
			q.files = q.files[1:]
			q.written = 0
		}
	}
	return nil
}

func (q *intake) writeChunk(ctx context.Context, tx *Tx, file Incoming, size int64) error {
	if size == 0 {
		return nil
	}
	buffer := chunkBuffers.Get().(*[chunkBytes]byte)
	defer chunkBuffers.Put(buffer)
	if _, err := io.ReadFull(file.Content, buffer[:size]); err != nil {
		return fmt.Errorf("reading back an upload: %w", err)
	}
	_, err := tx.exec(ctx, `INSERT INTO file_chunks (file_id, number, data) VALUES ($1, $2, $3)`,
		file.ID, q.written/chunkBytes, buffer[:size])
	return err
}

func (tx *Tx) insertFile(ctx context.Context, f *File, matchKey string, now time.Time) error {
	f.ID = uuid.NewString()
	f.CreatedAt = now
	_, err := tx.exec(ctx, `INSERT INTO files (id, seq, job_id, role, name, size, sha256, study_uid, series_uid,
		class_uid, sop_uid, patient_id, transfer_syntax, created_at, attributes, unpacked_size, memory_bytes, staged_for)
		VALUES ($1, 0, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)`,
		f.ID, f.JobID, f.Role, f.Name, f.Size, f.SHA256, f.StudyUID, f.SeriesUID, f.ClassUID, f.SOPUID,
		f.PatientID, f.TransferSyntax, now, f.Attributes, f.UnpackedSize, f.MemoryBytes, matchKey)
	return err
}

// Copies counts the files of all studies that have this SOP Instance UID.
func (r reader) Copies(ctx context.Context, sopUID string) (int, error) {
	return scalar[int](ctx, r, `SELECT COUNT(*) FROM files WHERE sop_uid = $1 AND `+listed, sopUID)
}

// Attach makes a staged file the last one of a study, in the role that it has now.
func (tx *Tx) Attach(ctx context.Context, file *File, studyID string) error {
	attached, err := tx.exec(ctx, `UPDATE files SET study_id = $1, role = $2, staged_for = '',
		seq = (SELECT COALESCE(MAX(seq), 0) + 1 FROM files WHERE study_id = $1) WHERE id = $3 AND study_id IS NULL`,
		studyID, file.Role, file.ID)
	if err == nil && !attached {
		return fault.New(fault.Busy, "study_deleted", "the study was deleted while its files arrived; send them again")
	}
	return err
}

// AddFile stores a small file in a study in one step.
func (tx *Tx) AddFile(ctx context.Context, file *File, studyID string, data []byte) error {
	if err := tx.Stage(ctx, FromBytes(file, data)); err != nil {
		return err
	}
	return tx.Attach(ctx, file, studyID)
}

// SetRole changes what a stored file is used for.
func (tx *Tx) SetRole(ctx context.Context, fileID, role string) error {
	_, err := tx.exec(ctx, `UPDATE files SET role = $1 WHERE id = $2`, role, fileID)
	return err
}

// listed is true for the files that readers see.
const listed = `study_id IS NOT NULL AND ` + ofKeptStudy

// FileFilter selects files; an empty field matches all. ClassUID is not searched.
type FileFilter struct {
	StudyID, JobID, Role string
	Identity
	OnlyDICOM   bool
	Roles       []string // any of these
	ExceptRoles []string
}

func (match FileFilter) sql() *filter {
	f := where(listed).equal("study_id", match.StudyID).
		equal("job_id", match.JobID).equal("role", match.Role).equal("study_uid", match.StudyUID).
		equal("series_uid", match.SeriesUID).equal("sop_uid", match.SOPUID).equal("patient_id", match.PatientID)
	f.among("role", match.Roles)
	if match.OnlyDICOM {
		f.and("sop_uid <>", "")
	}
	for _, role := range match.ExceptRoles {
		f.and("role <>", role)
	}
	return f
}

// Files lists the files of studies, each study's in the order of their arrival.
func (r reader) Files(ctx context.Context, match FileFilter) ([]File, error) {
	f := match.sql()
	return all(ctx, r, (*File).fields, `SELECT `+fileColumns+` FROM files`+f.clause+` ORDER BY seq, created_at`, f.args...)
}

// FirstFiles is Files, cut off after so many.
func (r reader) FirstFiles(ctx context.Context, match FileFilter, count int) ([]File, error) {
	f := match.sql()
	return all(ctx, r, (*File).fields,
		`SELECT `+fileColumns+` FROM files`+f.clause+` ORDER BY seq LIMIT `+strconv.Itoa(count), f.args...)
}

// CountFiles counts what Files would list.
func (r reader) CountFiles(ctx context.Context, match FileFilter) (int, error) {
	f := match.sql()
	return scalar[int](ctx, r, `SELECT COUNT(*) FROM files`+f.clause, f.args...)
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
			SELECT MIN(id) AS sample, MIN(created_at) AS began, MIN(seq) AS place, COUNT(DISTINCT sop_uid) AS instances
			FROM files`+f.clause+` GROUP BY study_uid, series_uid
		) AS series ON id = sample ORDER BY began, place, id`, f.args...)
}

// Read returns a file's bytes, checked against its hash.
func (r reader) Read(ctx context.Context, file File) ([]byte, error) {
	const largestBytes = 1 << 30 // in case the size itself is damaged
	data := bytes.NewBuffer(make([]byte, 0, min(max(file.Size, 0), largestBytes)))
	if err := r.copyFile(ctx, file, data); err != nil {
		return nil, err
	}
	return data.Bytes(), nil
}

// copyFile finds out only at the end whether what it has written matches the file's hash.
func (r reader) copyFile(ctx context.Context, file File, to io.Writer) error {
	sum := sha256.New()
	to = io.MultiWriter(sum, to)
	for first := int64(0); first*chunkBytes < file.Size; first += stageChunks {
		found := false
		err := r.each(ctx, func(rows *sql.Rows) error {
			var chunk sql.RawBytes
			if err := rows.Scan(&chunk); err != nil {
				return err
			}
			found = true
			_, err := to.Write(chunk)
			return err
		}, `SELECT data FROM file_chunks WHERE file_id = $1 AND number >= $2 AND number < $3 ORDER BY number`,
			file.ID, first, first+stageChunks)
		if err != nil {
			return err
		}
		if !found {
			break
		}
	}
	if hex.EncodeToString(sum.Sum(nil)) == file.SHA256 {
		return nil
	}
	// It is not damaged if it has been deleted meanwhile. The query fails on a backup of the first schema version.
	_, err := one(ctx, r, "file", text, `SELECT id FROM files WHERE id = $1 AND `+listed, file.ID)
	if IsNotFound(err) {
		return err
	}
	return damaged("file", file.ID)
}
