//! What rosters call their columns, as `table::key` spells them. In each list the surest is first.

pub(super) const NAME: &[&str] = &[
    "fullname",
    "studentname",
    "name",
    "student",
    "displayname",
    "sortablename",
    "vollstandigername",
    "nomcomplet",
    "nombrecompleto",
    "nomecompleto",
    "volledigenaam",
    "naam",
];
pub(super) const FIRST_NAME: &[&str] = &[
    "firstname",
    "givenname",
    "forename",
    "first",
    "vorname",
    "prenom",
    "nombre",
    "nome",
    "voornaam",
];
pub(super) const LAST_NAME: &[&str] = &[
    "lastname",
    "surname",
    "familyname",
    "last",
    "nachname",
    "nomdefamille",
    "nom",
    "apellidos",
    "apellido",
    "cognome",
    "sobrenome",
    "achternaam",
];
pub(super) const EMAIL: &[&str] = &[
    "email",
    "emailaddress",
    "studentemail",
    "primaryemail",
    "mail",
    "emailadresse",
    "emailadres",
    "adressedecourriel",
    "courriel",
    "direcciondecorreo",
    "correo",
    "indirizzoemail",
    "enderecodeemail",
];
pub(super) const LOGIN: &[&str] = &[
    "sisloginid",
    "loginid",
    "login",
    "username",
    "netid",
    "userid",
    "anmeldename",
    "nomdutilisateur",
    "nombredeusuario",
];
pub(super) const STUDENT_ID: &[&str] = &[
    "sisuserid",
    "sisid",
    "studentid",
    "idnumber",
    "studentnumber",
    "studentno",
    "sid",
    "uid",
    "matrikelnummer",
    "idnummer",
    "numerodidentification",
    "numerodeid",
];
pub(super) const CANVAS_ID: &[&str] = &["canvasid", "canvasuserid"];
/// Moodle's participant number in a grading worksheet.
pub(super) const IDENTIFIER: &[&str] =
    &["identifier", "identifiant", "identificador", "identificativo", "kennung"];
pub(super) const SECTION: &[&str] = &[
    "section",
    "sections",
    "sectionname",
    "labsection",
    "group",
    "groups",
    "gruppe",
    "gruppen",
    "groupe",
    "groupes",
    "grupo",
    "grupos",
];
pub(super) const ROLE: &[&str] = &["role", "roles", "rolle", "rollen", "rol"];

/// The kinds of column that say who a row is about.
pub(super) const IDENTIFYING: &[&[&str]] =
    &[NAME, FIRST_NAME, LAST_NAME, EMAIL, LOGIN, STUDENT_ID, CANVAS_ID, IDENTIFIER, &["id"]];

/// How the role of a student begins.
pub(super) const STUDENT_ROLES: &[&str] =
    &["student", "learner", "participant", "teilnehmer", "etudiant", "estudiante", "estudante"];

// The columns of Moodle's grading worksheet.
pub(super) const GRADE: &[&str] =
    &["grade", "bewertung", "note", "calificacion", "valutazione", "nota", "cijfer"];
pub(super) const MAXIMUM_GRADE: &[&str] = &[
    "maximumgrade",
    "bestwertung",
    "notemaximale",
    "calificacionmaxima",
    "votomassimo",
    "notamaxima",
    "maximumcijfer",
];
pub(super) const GRADE_CAN_CHANGE: &[&str] = &["gradecanbechanged"];
pub(super) const FEEDBACK: &[&str] = &[
    "feedbackcomments",
    "feedbackalskommentar",
    "feedbackparcommentaires",
    "comentariosderetroalimentacion",
];
