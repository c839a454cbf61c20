#include "rows/package.h"

#ifdef M2_WITH_WORKBOOKS

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/limits.h"

#include <expat.h>
#include <stdlib.h>
#include <zip.h>

/* A cell holds at most 32,767 characters, and Excel nests about ten elements. */
enum { BLOCK_BYTES = 1 << 16, MOST_TEXT_BYTES = 1 << 20, MOST_TAG_BYTES = 1 << 22, MOST_DEPTH = 64 };

typedef struct {
    m2_package *package;
    m2_xml_visitor visitor;
    XML_Parser parser;
    size_t depth;
    size_t quiet_bytes; /* since Expat last had something to tell */
} visit;

m2_status m2_fail_too_large(const m2_package *package, m2_error *error) {
    return m2_fail(
        error,
        "%s would unpack to more than %zu MB, the limit for a workbook of its size; if it is sound, "
        "save it as CSV",
        package->transcript->path, package->most_bytes >> 20);
}

m2_status m2_package_open(m2_text bytes, const m2_transcript *transcript, m2_package *package,
                          m2_error *error) {
    size_t most = m2_max((size_t)M2_FREE_WORKBOOK_MB << 20, M2_MAX_WORKBOOK_RATIO * bytes.length);
    *package = (m2_package){transcript, .most_bytes = m2_min(most, (size_t)M2_MAX_WORKBOOK_MB << 20)};
    zip_source_t *source = zip_source_buffer_create(bytes.start, bytes.length, 0, NULL);
    package->archive = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
    if (!package->archive) {
        zip_source_free(source);
        return m2_fail_damaged(transcript, "the list of its parts cannot be read", error);
    }
    size_t left = package->most_bytes;
    for (zip_int64_t i = zip_get_num_entries(package->archive, 0); i-- > 0;) {
        zip_stat_t facts;
        if (zip_stat_index(package->archive, (zip_uint64_t)i, 0, &facts) != 0 || facts.size > left) {
            return m2_fail_too_large(package, error);
        }
        left -= facts.size;
    }
    return M2_RESERVE(package->text, package->capacity, 1) ? M2_OK : m2_no_memory(error);
}

bool m2_package_has(const m2_package *package, const char *part) {
    return zip_name_locate(package->archive, part, ZIP_FL_NOCASE) >= 0;
}

void m2_package_close(m2_package *package) {
    if (package->archive) {
        zip_discard(package->archive);
    }
    free(package->text);
}

static const char *without_prefix(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *m2_xml_attribute(const char **attributes, const char *name) {
    for (; attributes[0]; attributes += 2) {
        if (strcmp(without_prefix(attributes[0]), name) == 0) {
            return attributes[1];
        }
    }
    return "";
}

static void start_element(void *context, const char *name, const char **attributes) {
    visit *v = context;
    v->quiet_bytes = 0;
    if (++v->depth > MOST_DEPTH) {
        v->package->fault = "its XML is nested too deeply";
    }
    if (!v->package->fault) {
        v->visitor.start(v->visitor.state, without_prefix(name), attributes);
    }
}

static void end_element(void *context, const char *name) {
    visit *v = context;
    v->depth--;
    v->package->collecting = false;
    if (v->visitor.end && !v->package->fault) {
        v->visitor.end(v->visitor.state, without_prefix(name));
    }
}

static void add_text(void *context, const char *text, int length) {
    visit *v = context;
    m2_package *package = v->package;
    v->quiet_bytes = 0;
    if (!package->collecting) {
        return;
    }
    size_t total = package->length + (size_t)length;
    if (total > MOST_TEXT_BYTES || !M2_RESERVE(package->text, package->capacity, total + 1)) {
        package->fault = "a cell is too long";
        return;
    }
    memcpy(package->text + package->length, text, (size_t)length);
    package->length = total;
}

/* Entities can be declared only there, so none is ever expanded. */
static void refuse_document_type(void *context, const char *name, const char *system, const char *public_id,
                                 int has_subset) {
    (void)name, (void)system, (void)public_id, (void)has_subset;
    visit *v = context;
    v->package->fault = "it declares a document type, which no workbook does";
    (void)XML_StopParser(v->parser, XML_FALSE);
}

/* The limit was held against the sizes that the archive lists, so a part may not outgrow its own. */
static const char *feed(visit *v, zip_file_t *file, size_t listed_bytes) {
    char block[BLOCK_BYTES];
    for (zip_int64_t count = 1; count > 0 && !v->package->fault;) {
        count = zip_fread(file, block, sizeof block);
        if (count < 0) {
            return zip_file_strerror(file);
        }
        if ((size_t)count > listed_bytes) {
            return "a part unpacks to more than its listed size";
        }
        listed_bytes -= (size_t)count;
        if ((v->quiet_bytes += (size_t)count) > MOST_TAG_BYTES) {
            return "a tag does not end";
        }
        if (XML_Parse(v->parser, block, (int)count, count == 0) != XML_STATUS_OK && !v->package->fault) {
            return XML_ErrorString(XML_GetErrorCode(v->parser));
        }
    }
    return v->package->fault;
}

m2_status m2_package_visit(m2_package *package, const char *part, m2_xml_visitor visitor, m2_error *error) {
    zip_stat_t facts;
    zip_file_t *file = zip_stat(package->archive, part, ZIP_FL_NOCASE, &facts) == 0
                           ? zip_fopen_index(package->archive, facts.index, 0)
                           : NULL;
    XML_Parser parser = file ? XML_ParserCreate(NULL) : NULL;
    const char *fault = file ? "out of memory" : zip_strerror(package->archive);
    if (parser) {
        visit v = {package, visitor, parser, 0, 0};
        XML_SetUserData(parser, &v);
        XML_SetElementHandler(parser, start_element, end_element);
        XML_SetCharacterDataHandler(parser, add_text);
        XML_SetStartDoctypeDeclHandler(parser, refuse_document_type);
        fault = feed(&v, file, facts.size);
        XML_ParserFree(parser);
    }
    char why[512];
    (void)snprintf(why, sizeof why, "%s: %s", m2_show(m2_text_of(part)).text, fault ? fault : "");
    if (file) {
        (void)zip_fclose(file);
    }
    return fault ? m2_fail_damaged(package->transcript, why, error) : M2_OK;
}

#endif
