from html.parser import HTMLParser

from spectraqc.methods.report import Report, Status

HOSTILE = '"><script>alert(1)</script>$\\frac{$ {{ 7 * 7 }} 錠'


def test_text_stays_text_and_nothing_is_fetched():
    report = Report(HOSTILE, HOSTILE)
    report.banner(Status.MET, HOSTILE)
    report.section(HOSTILE, HOSTILE)
    report.facts({HOSTILE: HOSTILE})
    report.table([HOSTILE, "n"], [[HOSTILE, 1 / 3], [Status.NOT_MET, None]])
    with report.figure(HOSTILE) as axes:
        axes.set_title(HOSTILE)

    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(report.html())
    assert "script" not in {tag for tag, _ in tags}
    assert [a["src"][:5] for _, a in tags if "src" in a or "href" in a] == ["data:"]
    assert texts.count(HOSTILE) == 11
    assert "0.3333" in texts
