"""Which of a survey's lines nobody named."""

from fieldkit.survey.queries import Survey, brought, live


def unnamed_lines(survey: Survey) -> set[str]:
    """Those that are only called after a file or its folder. Format 1 did not record that."""
    if survey.version < 2:
        return set()
    sql = (
        "SELECT lines.name FROM imported_stations i JOIN imports USING (source_id) "
        "JOIN sources ON sources.id = source_id JOIN stations ON stations.id = station_id "
        f"JOIN lines ON lines.id = line_id WHERE {live('sources')} "
        "GROUP BY line_id HAVING max(i.line || into_line) = '' "
        # A line of this copy that holds only merged stations was named for that merge.
        f"AND ({brought('lines')} OR NOT min({brought('stations')}))"
    )
    return {name for (name,) in survey.rows(sql)}
