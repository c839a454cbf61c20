#include "assembly/word_order.h"

#include "base/sizes.h"
#include "rows/number.h"

#include <stdlib.h>

/* Steps from low to high, with '<' between them and '|' between words of one step. Words are folded. */
static const char *const scales[] = {
    "no|n|false|f|off|low|absent|nein|nee|non|falsch|faux|falso|onwaar|nej|nei|ei|nie|não|nao|hayır|нет|Нет|"
    "いいえ|否<yes|y|true|t|on|high|present|ja|j|oui|wahr|vrai|verdadero|verdadeiro|vero|waar|si|sí|sì|sim|"
    "kyllä|tak|evet|да|Да|はい|是",
    "stronglydisagree|disagreestrongly|totallydisagree|completelydisagree<disagree<"
    "somewhatdisagree|slightlydisagree|disagreealittle<neutral|neither|undecided|neitheragreenordisagree<"
    "somewhatagree|slightlyagree|agreealittle<agree<stronglyagree|agreestrongly|totallyagree|completelyagree",
    "never<almostnever<rarely|seldom<sometimes|occasionally<often|frequently|usually<veryoften|mostofthetime<"
    "almostalways<"
    "always|constantly",
    "noneofthetime<alittleofthetime<someofthetime<agoodbitofthetime<mostofthetime<allofthetime",
    "notatall<severaldays<morethanhalfthedays<nearlyeveryday",
    "veryslightlyornotatall<alittle<moderately<quiteabit<extremely",
    "verydissatisfied<dissatisfied<somewhatdissatisfied<neutral|neithersatisfiednordissatisfied<"
    "somewhatsatisfied<satisfied<verysatisfied",
    "never|none<once<twice<monthly<weekly<daily",
    "notatall|none|no|nothing|absent|never<minimal|verylittle<alittle|alittlebit|abit|little|slightly|slight|"
    "mild|mildly|light|few<some|somewhat|any<moderate|moderately<quite|quiteabit<"
    "alot|much|many|very|verymuch|severe|severely|strong|heavy<verysevere|extreme|extremely|completely|all",
    "none<verylow<low|lo<medium|mid|middle|moderate|normal|average<high|hi|elevated<veryhigh",
    "verybad|verypoor|terrible<bad|poor<fair|ok|okay|neutral|average<good<verygood|great<excellent",
    "negative|neg<neutral<positive|pos",
    "worse|less|fewer|lower|decreased<same|unchanged<better|more|higher|increased",
    "sedentary|rest|resting|still|idle<light<moderate<vigorous|active|moving",
    "fail|failed|failure|wrong|miss<pass|passed|success|right|correct|hit",
    "weak|small|short|slow|cold|down|min<strong|large|big|long|fast|hot|up|max",
    /* German, Dutch, French, Spanish and Portuguese, Italian, and the Scandinavian languages. */
    "nie|niemals<selten<manchmal|gelegentlich<oft|häufig<immer",
    "garnicht|überhauptnicht|Überhauptnicht|nicht|kein|keine<kaum<wenig|einwenig|etwas|leicht<mittel|mäßig<"
    "ziemlich<sehr|stark|schwer|viel",
    "niedrig|schlecht|aus|abwesend<mittel<hoch|gut|an|ein|anwesend", "nooit<zelden<soms<vaak<altijd",
    "helemaalniet|niet|geen<eenbeetje|weinig|licht<matig<veel|erg|heelerg|ernstig",
    "laag|slecht|uit|afwezig<hoog|goed|aan|aanwezig", "jamais<rarement<parfois<souvent<toujours",
    "pasdutout|aucun|aucune<peu|unpeu|léger|légère<modéré|modérée|moyennement<beaucoup|sévère<extrêmement",
    "faible|bas|mauvais|absent<moyen<élevé|Élevé|haut|fort|bon|présent",
    "nunca<raramente<aveces|àsvezes<amenudo|frequentemente<siempre|sempre",
    "nada|ninguno|nenhum<poco|unpoco|pouco|leve<moderado<bastante<mucho|muito|grave",
    "bajo|baixo|basso|malo|ausente|assente|endesacuerdo|discordo<medio<alto|bueno|presente|deacuerdo|"
    "concordo",
    "mai<raramente<avolte<spesso<sempre", "perniente|pernulla<poco<abbastanza<molto",
    "aldrig|aldri<sällan|sjelden<ibland<ofta|ofte<alltid|altid"};

/* What turns a word into its opposite: unchecked, non-wear, not selected, nicht gewählt, oneens. */
static const char *const negations[] = {"not",  "no",   "non", "un",  "in",    "im",   "ir",
                                        "dis",  "de",   "des", "dé",  "nicht", "kein", "keine",
                                        "niet", "geen", "on",  "pas", "não",   "ikke", "inte"};

typedef struct {
    char text[96];
} folded;

/* In lower case, without spaces, dots, hyphens and underscores; empty if it is too long to be known. */
static folded fold(const char *word) {
    folded out = {""};
    size_t length = 0;
    for (size_t i = 0; word[i] && strlen(word) < sizeof out.text; i++) {
        if (!strchr(" .-_", word[i])) {
            out.text[length++] = m2_lower(word[i]);
        }
    }
    return out;
}

/* From 1; 0 if the word is not on the scale. */
static int step_on(const char *scale, const char *word) {
    int step = 1;
    for (const char *at = scale; *at;) {
        const char *end = at + strcspn(at, "<|");
        if (m2_text_equal(m2_text_between(at, end), m2_text_of(word))) {
            return step;
        }
        step += *end == '<';
        at = end + (*end != '\0');
    }
    return 0;
}

/* Whether `longer` is `word` with a negation before it or, as in "stimme nicht zu", inside it. */
static bool negates(const char *longer, const char *word) {
    size_t length = strlen(word);
    for (size_t i = 0; length >= 3 && i < M2_COUNT(negations); i++) {
        size_t added = strlen(negations[i]);
        size_t last_place = added >= 3 ? length : 0;
        for (size_t at = 0; strlen(longer) == length + added && at <= last_place; at++) {
            if (memcmp(longer, word, at) == 0 && memcmp(longer + at, negations[i], added) == 0 &&
                strcmp(longer + at + added, word + at) == 0) {
                return true;
            }
        }
    }
    return false;
}

/* Labels like "0 - no" and "1 = a little" carry their own order; "30 min" and "1 hour" do not. */
static bool read_rank(const char *label, long *rank) {
    char *end = NULL;
    *rank = strtol(label, &end, 10);
    const char *mark = end + strspn(end, " ");
    const char *rest = mark + strspn(mark, "-=:.)_( ");
    return end > label && rest > mark && *rest && !m2_is_digit(*rest);
}

static int order_by_number(const char *a, const char *b) {
    long x = 0;
    long y = 0;
    return read_rank(a, &x) && read_rank(b, &y) ? (x > y) - (x < y) : 0;
}

/* By the steps of `scale` or, if it is NULL, by the words' own numbers. */
static bool sort_on(const char *scale, const char *const *words, size_t count, const char **sorted) {
    long steps[M2_LONGEST_SCALE];
    for (size_t i = 0; i < count; i++) {
        steps[i] = scale ? step_on(scale, fold(words[i]).text) : 0;
        if (scale ? steps[i] == 0 : !read_rank(words[i], &steps[i])) {
            return false;
        }
    }
    for (size_t i = 0; i < count; i++) {
        size_t below = 0;
        for (size_t k = 0; k < count; k++) {
            if (k != i && steps[k] == steps[i]) {
                return false;
            }
            below += steps[k] < steps[i];
        }
        sorted[below] = words[i];
    }
    return true;
}

bool m2_sort_words(const char *const *words, size_t count, const char **sorted) {
    bool known = false;
    for (size_t i = 0; count <= M2_LONGEST_SCALE && !known && i <= M2_COUNT(scales); i++) {
        known = sort_on(i < M2_COUNT(scales) ? scales[i] : NULL, words, count, sorted);
    }
    return known;
}

int m2_word_order(const char *a, const char *b) {
    folded x = fold(a);
    folded y = fold(b);
    for (size_t i = 0; i < M2_COUNT(scales); i++) {
        int x_step = step_on(scales[i], x.text);
        int y_step = step_on(scales[i], y.text);
        if (x_step && y_step && x_step != y_step) {
            return x_step - y_step;
        }
    }
    int order = (int)negates(y.text, x.text) - (int)negates(x.text, y.text);
    return order ? order : order_by_number(a, b);
}
