hosts after=files landmark [NOTFOUND=return]
