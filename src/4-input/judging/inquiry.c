#include "judging/inquiry.h"

#include "base/grow.h"
#include "judging/code_rules.h"

static void open_dossier(m2_inquiry *inquiry, size_t j, size_t track, m2_signs *of_ranks) {
    const m2_reading *reading = inquiry->reading;
    m2_dossier *dossier = &inquiry->variable[j];
    dossier->read_as = reading->pass.read_as[track];
    m2_signs mine = m2_signs_of(&reading->pass.evidence, dossier->read_as);
    m2_team_gather(inquiry->team, &mine, sizeof mine, of_ranks);
    for (size_t rank = 0; rank < inquiry->team->size; rank++) {
        m2_signs_merge(&dossier->signs, &of_ranks[rank]);
    }
    const m2_track *variable = dossier->track = &reading->variables.item[track];
    dossier->values = variable->census.values + variable->census.masked + variable->census.nonwear;
    dossier->count = m2_extremes_list(&dossier->signs.extremes, dossier->list);
    dossier->numeric = dossier->count > 0 && variable->label_count == 0 && variable->census.word_cells == 0;
    bool zero_is_data = variable->aggregate != M2_MEAN || variable->mask != M2_ABSENT ||
                        variable->unless != M2_ABSENT || variable->nonwear > 0 ||
                        (variable->type_reason && variable->type == M2_TRUNCATED);
    dossier->data = dossier->numeric
                        ? m2_find_codes(dossier->list, dossier->count, dossier->values, zero_is_data)
                        : (m2_range){0, dossier->count};
}

m2_status m2_inquire(const m2_reading *reading, const m2_provenance *provenance, const m2_study *study,
                     m2_error *error) {
    m2_inquiry inquiry = {.reading = reading,
                          .team = reading->team,
                          .study = study,
                          .provenance = provenance,
                          .log = reading->log};
    inquiry.variable = M2_NEW(&inquiry.arena, m2_dossier, study->variables);
    m2_signs *of_ranks = M2_NEW(&inquiry.arena, m2_signs, inquiry.team->size);
    m2_status status = m2_agree(inquiry.team, m2_arena_status(&inquiry.arena, error), error);
    if (status == M2_OK) {
        inquiry.daily = study->clock;
        for (size_t i = 0; i < reading->file_count; i++) {
            inquiry.daily = inquiry.daily || reading->file[i].found.day_kind != M2_NO_DAY;
        }
        for (size_t j = 0; j < study->variables; j++) {
            open_dossier(&inquiry, j, provenance->track[j], of_ranks);
        }
        m2_judge_names(&inquiry);
        m2_judge_times(&inquiry);
        status = m2_judge_days(&inquiry, error);
    }
    status = status == M2_OK ? m2_judge_columns(&inquiry, error) : status;
    if (status == M2_OK) {
        m2_judge_values(&inquiry);
        status = m2_judge_wear(&inquiry, error);
    }
    m2_arena_free(&inquiry.arena);
    return status;
}
