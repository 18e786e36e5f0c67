"""Headers in French, Portuguese, Spanish, Indonesian and Swahili, word by word into English."""

# Words are in lower case, without accents.
_SPELLINGS = {
    "year": "an annee annees ano anos anio tahun thn mwaka miaka ans",
    "month": "mois mes meses bulan mwezi",
    "day": "jour dia hari siku",
    "date": "data fecha tanggal tarehe",
    "survey": "enquete inquerito pesquisa encuesta survei utafiti",
    "age": "idade idades edad edades umur usia umri etario etaria",
    "group": "groupe groupes tranche tranches classe grupo grupos faixa rango kelompok golongan "
    "kundi",
    "min": "minimum minimal minima minimo",
    "max": "maximum maximal maxima maximo maksimal",
    "sex": "sexe sexo genero kelamin jinsia jinsi",
    "male": "homem homens hombre hombres masculinos varones laki pria wanaume",
    "female": "mulher mulheres mujer mujeres femenino perempuan wanita wanawake",
    "number": "nombre nbre nb numero jumlah jml idadi",
    "people": "personnes sujets individus enfants pessoas personas individuos criancas ninos orang "
    "watu",
    "samples": "echantillons lames amostras laminas muestras sampel",
    "examined": "examine examines examinee examinees testes testees depistes preleves examinados "
    "examinadas testados testadas evaluados evaluadas muestreados diperiksa waliopimwa "
    "waliochunguzwa",
    "positive": "positif positifs positivo positivos positiva positivas porteurs portadores chanya",
    "result": "resultat resultats resultado resultados hasil matokeo",
    "invalid": "invalide invalides invalido invalidos invalida invalidas invalids batili",
    "first": "1st 1er 1ere 1re 1o premier premiere primeiro primeira primer primero pertama",
    "second": "2nd 2e 2eme 2o deuxieme seconde segundo segunda kedua",
    "round": "tour tournee ronda rodada putaran",
    "rounds": "tours tournees rondas rodadas",
    "time": "heure moment hora horario waktu",
    "prevalence": "prevalencia prevalensi",
    "rate": "taux taxa tasa angka",
    "pct": "percentagem porcentagem percentual porcentaje persen persentase asilimia",
    "test": "teste prueba exame uji pemeriksaan kipimo",
    "method": "methode metodo metode",
    "diagnostic": "diagnostico",
    "type": "tipo",
    "antigen": "antigenio antigeno antigenes antigenique",
    "mf": "microfilarias microfilaire mikrofilaria",
    "blood": "sang sangue sangre darah damu",
    "volume": "volumen",
    "drug": "medicament medicaments medicamento medicamentos molecule molecules farmaco farmacos "
    "obat dawa",
    "regimen": "schema esquema rejimen",
    "treatment": "traitement tratamento tratamiento pengobatan tdm tmm amm popm",
    "coverage": "couverture cobertura cakupan",
    "epidemiological": "epidemiologique epidemiologica",
    "therapeutic": "therapeutique terapeutica",
    "cases": "cas casos kasus",
    "new": "nouveaux novos nuevos baru",
    "population": "populacao poblacion penduduk habitants habitantes",
    "rain": "pluie pluies chuva chuvas lluvia lluvias precipitacao precipitacion pluviosidade "
    "hujan mvua",
    "evaporation": "evaporacao evaporacion evapotranspiracao evapotranspiracion evaporasi "
    "evapotranspirasi penguapan",
    "name": "nom nome nama jina",
    "code": "codigo kode",
    "health": "sante sanitaire saude salud",
    "country": "pays pais negara nchi",
    "region": "regiao provincia provinsi estado mkoa ile ilha isla pulau",
    "district": "distrito departement departamento cercle zona municipio concelho kabupaten wilaya",
    "station": "estacao estacion stasiun",
    "unit": "unite unidade unidad",
    "implementation": "implementacao implementacion oeuvre",
    "evaluation": "avaliacao evaluacion",
    "ward": "aire comuna posto kecamatan puskesmas kata",
    "village": "aldeia aldea povoacao vila pueblo comunidade comunidad communaute localite "
    "localidade localidad sitio desa kelurahan kampung kijiji fokontany",
    "school": "ecole escola escuela sekolah shule",
    "cluster": "grappe conglomerado klaster",
    "town": "ville cidade ciudad kota",
    "": "de du des d l la le les el do da dos das del en em mise yang jenis curah ya wa cha za",
}
_ENGLISH = {word: english for english, words in _SPELLINGS.items() for word in words.split()}


def in_english(words: list[str]) -> list[str]:
    """Translate words into English in their own order, without articles and prepositions."""
    return [english for word in words if (english := _ENGLISH.get(word, word))]
