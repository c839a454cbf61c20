#include "checkpoint/checkpoint.h"

#include "base/grow.h"
#include "checkpoint/index.h"
#include "checkpoint/stop.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    OPEN_JOURNALS = 64,
    SYNC_SECONDS = 30 /* a save outlives its process at once, and its node after this long */
};

typedef struct {
    FILE *file;
    size_t number;
} open_journal;

struct m2_checkpoint {
    m2_team team;
    m2_log *log;
    m2_folder folder;
    m2_index index;
    open_journal readers[OPEN_JOURNALS];
    char *rows;           /* room for the largest record */
    const m2_place *held; /* the record that `rows` holds, if any */
    bool changed;         /* a record that was intact at the start no longer is */
    int write_failure;    /* an errno; nothing after a torn record could be read, so it lasts */
    double synced;
};

static void report_findings(const m2_checkpoint *checkpoint) {
    const m2_folder *folder = &checkpoint->folder;
    const m2_index *index = &checkpoint->index;
    if (folder->foreign_count > 0) {
        m2_warn(
            checkpoint->log,
            "'%s' holds %zu checkpoint file%s from other data, other options or another version: not used, "
            "and not removed",
            folder->path, folder->foreign_count, m2_plural(folder->foreign_count));
    }
    if (index->damaged_journals > 0) {
        m2_warn(
            checkpoint->log,
            "'%s' holds %zu torn, altered or unreadable checkpoint file%s; the damaged work is done again",
            folder->path, index->damaged_journals, m2_plural(index->damaged_journals));
    }
    if (index->count > 0) {
        m2_note(checkpoint->log, "resuming from %zu saved record%s (%.2f MB) in '%s'", index->count,
                m2_plural(index->count), (double)index->bytes / 1e6, folder->path);
    }
}

static void release(m2_checkpoint *checkpoint, bool keep_journal) {
    for (size_t i = 0; i < OPEN_JOURNALS; i++) {
        if (checkpoint->readers[i].file) {
            (void)fclose(checkpoint->readers[i].file);
        }
    }
    m2_index_free(&checkpoint->index);
    m2_folder_close(&checkpoint->folder, keep_journal);
    free(checkpoint->rows);
    free(checkpoint);
    m2_stop_release();
}

m2_status m2_checkpoint_open(const m2_team *team, const char *directory, uint64_t fingerprint, m2_log *log,
                             m2_checkpoint **checkpoint, m2_error *error) {
    *checkpoint = NULL;
    m2_checkpoint *opened = calloc(1, sizeof *opened);
    m2_stop_listen(); /* before the ranks meet, so that all listen once any journal exists */
    m2_status status = m2_agree(team, opened ? M2_OK : m2_no_memory(error), error);
    if (status != M2_OK) {
        m2_stop_release();
        free(opened);
        return status;
    }
    *opened = (m2_checkpoint){.team = *team, .log = log, .synced = m2_now()};
    status = m2_folder_open(team, directory, fingerprint, &opened->folder, error);
    if (status == M2_OK) {
        status = m2_index_build(team, &opened->folder, &opened->index, error);
    }
    if (status == M2_OK) {
        opened->rows = malloc(opened->index.largest_bytes + 1);
        status = m2_agree(team, opened->rows ? M2_OK : m2_no_memory(error), error);
    }
    if (status != M2_OK) {
        release(opened, false);
        return status;
    }
    report_findings(opened);
    *checkpoint = opened;
    return M2_OK;
}

void m2_checkpoint_close(m2_checkpoint *checkpoint, bool finished) {
    if (!checkpoint) {
        return;
    }
    const m2_team *team = &checkpoint->team;
    const m2_folder *folder = &checkpoint->folder;
    /* The ranks meet here, so none removes what another still reads, or exits while another still syncs. */
    int failure = (int)m2_team_max(team, finished || m2_folder_sync(folder) ? 0 : errno);
    if (failure != 0) {
        m2_warn(checkpoint->log, "the latest work may be missing from the checkpoint in '%s': %s",
                folder->path, strerror(failure));
    }
    if (m2_team_max(team, checkpoint->changed) > 0) {
        m2_warn(checkpoint->log, "checkpoint files in '%s' changed during the run; that work was done again",
                folder->path);
    }
    for (size_t number = team->rank; finished && number < folder->earlier_count; number += team->size) {
        m2_folder_remove(folder, number);
    }
    release(checkpoint, !finished);
}

static FILE *reader(m2_checkpoint *checkpoint, size_t number) {
    open_journal *slot = &checkpoint->readers[number % OPEN_JOURNALS];
    if (!slot->file || slot->number != number) {
        if (slot->file) {
            (void)fclose(slot->file);
        }
        *slot = (open_journal){m2_folder_read(&checkpoint->folder, number), number};
    }
    return slot->file;
}

static bool hold(m2_checkpoint *checkpoint, const m2_place *place) {
    if (checkpoint->held == place) {
        return true;
    }
    FILE *file = reader(checkpoint, place->journal);
    bool intact =
        file && fseeko(file, place->offset, SEEK_SET) == 0 &&
        m2_journal_read_rows(file, checkpoint->folder.fingerprint, &place->record, checkpoint->rows);
    checkpoint->held = intact ? place : NULL;
    checkpoint->changed |= !intact;
    return intact;
}

static bool load_array(m2_checkpoint *checkpoint, const m2_saved_rows *array) {
    size_t width = array->row_bytes;
    for (size_t row = array->rows.begin; width > 0 && row < array->rows.end;) {
        const m2_place *place = m2_index_find(&checkpoint->index, array, row);
        if (!place || !hold(checkpoint, place)) {
            return false;
        }
        size_t end = m2_min(place->record.end, array->rows.end);
        memcpy((char *)array->data + (row - array->rows.begin) * width,
               checkpoint->rows + (row - place->record.begin) * width, (end - row) * width);
        row = end;
    }
    return true;
}

bool m2_checkpoint_load(m2_checkpoint *checkpoint, const m2_saved_rows *arrays, size_t count) {
    bool found = checkpoint && checkpoint->index.count > 0;
    for (size_t i = 0; found && i < count; i++) {
        found = load_array(checkpoint, &arrays[i]);
    }
    return found;
}

static bool append(m2_checkpoint *checkpoint, const m2_saved_rows *arrays, size_t count) {
    const m2_folder *folder = &checkpoint->folder;
    for (size_t i = 0; i < count; i++) {
        if (!m2_journal_append(folder->journal, folder->fingerprint, &arrays[i])) {
            return false;
        }
    }
    if (fflush(folder->journal) != 0) {
        return false;
    }
    if (m2_now() - checkpoint->synced < SYNC_SECONDS) {
        return true;
    }
    checkpoint->synced = m2_now();
    return m2_folder_sync(folder);
}

m2_status m2_checkpoint_save(m2_checkpoint *checkpoint, const m2_saved_rows *arrays, size_t count,
                             m2_error *error) {
    if (!checkpoint) {
        return M2_OK;
    }
    if (checkpoint->write_failure == 0 && !append(checkpoint, arrays, count)) {
        checkpoint->write_failure = errno ? errno : EIO;
    }
    if (checkpoint->write_failure != 0) {
        return m2_fail(error,
                       "cannot save to the checkpoint directory '%s': %s; what was saved before is kept",
                       checkpoint->folder.path, strerror(checkpoint->write_failure));
    }
    return M2_OK;
}

m2_status m2_checkpoint_poll(const m2_checkpoint *checkpoint, m2_error *error) {
    const char *name = checkpoint ? m2_stop_signal() : NULL;
    if (!name) {
        return M2_OK;
    }
    m2_error_set(error, "stopped by %s; finished work is saved in '%s', and the same command resumes from it",
                 name, checkpoint->folder.path);
    return M2_STOPPED;
}
